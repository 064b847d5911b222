import pytest

from knockon.flows import pipeline
from knockon.flows.steps import run_steps
from knockon.pipelines.formats import find_sources
from knockon.pipelines.lake import Store, open_for_writing
from support.flights import flight, write_csv


def test_reading_the_inputs_can_be_retried_after_a_fault_midway(tmp_path, monkeypatch):
    def lose_the_store(manifest):
        assert manifest.parts
        raise ConnectionResetError

    options = pipeline.RunOptions(find_sources([str(write_csv(tmp_path / "a.csv", [flight()]))]))
    with open_for_writing(Store.at(tmp_path / "lake"), create=True) as build:
        before, inputs = build.manifest.model_copy(deep=True), pipeline.steps(build, options)[:1]
        with monkeypatch.context() as patch, pytest.raises(ConnectionResetError):
            patch.setattr(pipeline, "check_request", lose_the_store)
            run_steps(inputs)
        assert build.manifest.model_dump() == before.model_dump()
        run_steps(inputs)
        assert build.manifest.row_counts().kept == 1
