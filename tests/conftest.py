import atexit
import os
import shutil
import tempfile
from pathlib import Path

import pytest
from filelock import FileLock
from hypothesis import settings

# No test may reach the Prefect server or the history of whoever runs it.
for name in [name for name in os.environ if name.startswith("PREFECT_")]:
    del os.environ[name]
PREFECT_HOME = tempfile.mkdtemp(prefix="knockon-tests-prefect-")
atexit.register(shutil.rmtree, PREFECT_HOME, ignore_errors=True)
os.environ.update(DO_NOT_TRACK="1", PREFECT_SERVER_ANALYTICS_ENABLED="false", PREFECT_HOME=PREFECT_HOME)
settings.register_profile("knockon", derandomize=True, deadline=None, database=None)
settings.load_profile("knockon")

REAL_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


@pytest.fixture(scope="session")
def real_data():
    if not REAL_DATA.is_dir():
        pytest.skip("the real BTS files are not beside the checkout, in ../shared/data")
    return REAL_DATA


@pytest.fixture(scope="session")
def made_once(tmp_path_factory):
    """`made_once(name, make)` gives a folder that `make` has filled, shared by all test processes. Do not change it."""
    base = tmp_path_factory.getbasetemp()
    root = base.parent if "PYTEST_XDIST_WORKER" in os.environ else base

    def get(name, make):
        with FileLock(root / f"{name}.lock"):
            if not (root / f"{name}.done").exists():
                make(root / name)
                (root / f"{name}.done").touch()
        return root / name

    return get


@pytest.fixture(scope="session")
def archive(made_once):
    """Four simulated months, 2023-01 to 2023-04, as plain CSV with their side tables and truth."""
    from knockon.pipelines.common.periods import parse_period
    from knockon.pipelines.simulate.archive import simulate_archive

    period = parse_period("2023-01..2023-04")
    return made_once("archive", lambda folder: simulate_archive(folder, period, 200, seed=1, compress=False))


@pytest.fixture(scope="session")
def small_lake(made_once, archive):
    """The simulated archive, trained on its first three months, with all four scored."""
    from support.flights import build

    side = {"aircraft": archive / "side" / "aircraft.csv"}
    return made_once("small-lake", lambda folder: build(folder, archive, side=side, train="2023-01..2023-03"))


@pytest.fixture(scope="session")
def real_lake(made_once, real_data):
    """The 2008 flights, trained on January to March, with all four months scored."""
    from support.commands import knockon

    aircraft = real_data / "reference" / "plane-data.csv"
    options = ["--aircraft", aircraft, "--train", "2008-01..2008-03", "--no-prefect"]
    return made_once("real-lake", lambda folder: knockon("run", real_data / "flights-2008", "--out", folder, *options))
