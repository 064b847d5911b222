import json

import pytest

from knockon.pipelines.common.errors import KnockonError
from knockon.pipelines.common.periods import parse_period
from knockon.pipelines.simulate.archive import simulate_archive
from support.simulations import STEM, TWO_DAYS, contents


@pytest.mark.parametrize("name", [f"{STEM}_2021_2.zip", "side/capacity.csv", "truth.json"])
@pytest.mark.parametrize("was_simulated", [False, True])
def test_other_files_are_never_overwritten(tmp_path, name, was_simulated):
    if was_simulated:
        simulate_archive(tmp_path, TWO_DAYS, 10)
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).write_text("someone's own")
    before = contents(tmp_path)
    with pytest.raises(KnockonError, match=name):
        simulate_archive(tmp_path, TWO_DAYS, 10)
    assert contents(tmp_path) == before


def test_an_interrupted_simulation_is_replaced_whole(tmp_path):
    def interrupt(month):
        raise KeyboardInterrupt

    (tmp_path / "notes.txt").write_text("kept")
    with pytest.raises(KeyboardInterrupt):
        simulate_archive(tmp_path, TWO_DAYS, 10, on_month=interrupt)
    assert not json.loads((tmp_path / "truth.json").read_text())["is_complete"]
    truth = simulate_archive(tmp_path, parse_period("2022-05-01"), 10, seed=1)
    assert set(contents(tmp_path)) == {*truth["files"], "truth.json", "notes.txt"}


def test_a_file_in_place_of_the_folder_is_refused(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(KnockonError, match="Cannot write"):
        simulate_archive(tmp_path / "file", TWO_DAYS)
