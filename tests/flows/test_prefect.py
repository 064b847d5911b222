"""The flow of a user with no Prefect server of their own."""

import os
import re
import signal
import subprocess
import sys
from functools import partial

import psutil
import pytest

from knockon.flows import pipeline, prefect_private
from knockon.flows.prefect_settings import is_private
from support.bts_server import dead_address
from support.commands import knockon, refusal
from support.flights import flight, write_csv
from support.servers import wait_for


@pytest.fixture
def environment(tmp_path):
    (tmp_path / "scratch").mkdir()
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("PREFECT_")}
    return inherited | {"HOME": str(tmp_path), "TMPDIR": str(tmp_path / "scratch")}


def test_prefect_runs_a_task_for_each_stage_behind_a_proxy_and_leaves_nothing(tmp_path, environment):
    source = write_csv(tmp_path / "a.csv", [flight()])
    environment = {name: value for name, value in environment.items() if not name.lower().endswith("_proxy")}
    with dead_address() as proxy:
        environment |= {"PREFECT_LOGGING_LEVEL": "INFO", "HTTP_PROXY": proxy}
        said = knockon("run", source, "--out", "lake", "--json", cwd=tmp_path, env=environment).stderr
    assert re.findall(r"Task run '(\w+)-\w+' - Finished in state Completed", said) == [
        "inputs",
        *pipeline.STAGES,
        "tidy",
    ]
    assert re.search(r"Flow run '.*' - Finished in state Completed", said)
    assert "Starting temporary server" not in said
    assert not list((tmp_path / "scratch").iterdir())
    assert not (tmp_path / ".prefect").exists()


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGKILL])
def test_the_child_ends_with_its_parent(tmp_path, environment, how):
    script = (
        "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "from knockon.flows.prefect_private import run_privately; run_privately([('wait', signal.pause)], 'test')"
    )
    with subprocess.Popen([sys.executable, "-c", script], env=environment, stderr=subprocess.DEVNULL) as parent:
        wait_for(lambda: list((tmp_path / "scratch").glob("knockon-prefect-*")))
        (child,) = psutil.Process(parent.pid).children()
        parent.send_signal(how)
    wait_for(partial(has_ended, child))
    assert not list((tmp_path / "scratch").iterdir())


def test_the_standard_server_ends_with_a_killed_run(tmp_path, environment):
    script = "from knockon.flows.prefect_flow import check_server; check_server(); input()"
    environment |= {"PREFECT_HOME": str(tmp_path / "prefect")}
    with subprocess.Popen([sys.executable, "-c", script], env=environment, stdin=subprocess.PIPE) as parent:
        wait_for(lambda: len(psutil.Process(parent.pid).children()) == 2)
        children = psutil.Process(parent.pid).children()
        parent.kill()
    for child in children:
        wait_for(partial(has_ended, child))


@pytest.mark.parametrize(
    ("child", "done"),
    [
        ("import sys, runpy; sys.modules['uvicorn'] = None; runpy.run_module('{}', run_name='__main__')", "a"),
        ("print(flush=True); input(); print(flush=True)", "ab"),
    ],
    ids=["an import is missing", "it dies midway"],
)
def test_the_steps_that_a_child_leaves_are_given_back(monkeypatch, capfd, child, done):
    monkeypatch.setattr(prefect_private, "_CHILD", [sys.executable, "-c", child.format(prefect_private._CHILD[-1])])
    ran = []
    left = prefect_private.run_privately([(name, partial(ran.append, name)) for name in "abc"], "test")
    assert ran == list(done)
    assert ran + [name for name, _ in left] == list("abc")
    assert "Traceback" not in capfd.readouterr().err


@pytest.mark.parametrize("name", ["PREFECT_HOME", "PREFECT_API_URL", "PREFECT_SERVER_DATABASE_CONNECTION_URL"])
def test_a_run_is_recorded_wherever_the_user_keeps_runs(tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(os, "environ", {"HOME": str(tmp_path)})
    monkeypatch.delitem(sys.modules, "prefect", raising=False)
    assert is_private()
    os.environ[name] = "theirs"
    assert not is_private()


def test_an_unreachable_server_stops_the_run_before_the_lake_changes(tmp_path, environment):
    source = write_csv(tmp_path / "a.csv", [flight()])
    with dead_address() as address:
        environment |= {"PREFECT_API_URL": f"{address}/api"}
        said = refusal("run", source, "--out", tmp_path / "lake", env=environment)
    assert "Cannot reach the Prefect server" in said
    assert not list(tmp_path.glob("lake/**/*.parquet"))
