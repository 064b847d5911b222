import shutil

import polars as pl
import pytest

from support.flights import table
from support.validation import validate


@pytest.fixture(scope="module")
def validated(made_once, small_lake):
    return made_once("validated-lake", lambda folder: validate(shutil.copytree(small_lake, folder)))


@pytest.fixture
def lake(validated, tmp_path):
    return shutil.copytree(validated, tmp_path / "lake")


@pytest.fixture(scope="module")
def legs(small_lake):
    scored = table(small_lake, "flight_metrics").select("flight_id", "otpf_dot", "^expected_.*$")
    delay = pl.col("arrival_delay_minutes")
    return table(small_lake, "legs").join(scored, "flight_id").with_columns(on_time=delay < 15, delay=delay.clip(0))
