import os
import time
from functools import partial

import pytest

from knockon.flows.cluster import Cluster
from knockon.flows.steps import Step, run_steps


def test_workers_get_their_settings_whatever_this_process_has(monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", "8")
    with Cluster(workers=1) as local:
        names = ["OMP_NUM_THREADS", "_RJEM_MALLOC_CONF"]
        ((threads, allocator),) = local.client().run(lambda: [os.environ[name] for name in names]).values()
    assert (threads, os.environ["OMP_NUM_THREADS"]) == ("1", "8")
    assert "dirty_decay_ms:10000" in allocator


def test_two_steps_have_tasks_on_the_workers_at_once_and_a_failure_stops_the_other(tmp_path):
    def meet(mine, theirs):
        (tmp_path / mine).touch()
        for _ in range(3000):
            if (tmp_path / theirs).exists():
                return mine
            time.sleep(0.02)
        raise TimeoutError

    def step(name, task):
        return Step(name, lambda: results.extend(result for _, result in local(name, [task])))

    results = []
    with Cluster(workers=2) as local:
        run_steps([step("a", partial(meet, "a", "b")), step("b", partial(meet, "b", "a"))], local.uses_workers)
        assert sorted(results) == ["a", "b"]
        with pytest.raises(ValueError, match="not a number"):
            steps = [step("waiting", partial(meet, "c", "d")), step("bad", partial(int, "not a number"))]
            run_steps(steps, local.uses_workers)
        (tmp_path / "d").touch()
    assert sorted(results) == ["a", "b"]
