import contextlib
import os
import signal
import subprocess
import sys
import time

import httpx
import pytest

from support.bts_server import bts_server, dead_address, name_of
from support.commands import KNOCKON, refusal
from support.servers import relay


@pytest.fixture
def environment(tmp_path):
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("PREFECT_")}
    return inherited | {"PREFECT_HOME": str(tmp_path / "prefect"), "PREFECT_SERVER_ANALYTICS_ENABLED": "false"}


@contextlib.contextmanager
def running(command, log, **options):
    with log.open("w") as file:
        process = subprocess.Popen(command, stdout=file, stderr=file, start_new_session=True, **options)
    try:
        yield process
    finally:
        with contextlib.suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()


def eventually(look, process, log):
    for _ in range(600):
        assert process.poll() is None, log.read_text()
        with contextlib.suppress(httpx.TransportError):
            if found := look():
                return found
        time.sleep(0.5)
    pytest.fail(log.read_text())


def test_without_a_server_it_says_what_to_do(tmp_path, environment):
    with dead_address() as address:
        said = refusal("serve", "--out", tmp_path / "lake", "--mirror", address, env=environment)
    assert all(it in said for it in ("prefect server start", "PREFECT_API_URL", "cron"))


def test_a_scheduled_run_outlasts_an_outage_fires_retries_and_leaves_its_summary(tmp_path, environment):
    with dead_address() as address, dead_address() as relayed:
        api, port, relay_port = f"{address}/api", address.rpartition(":")[2], int(relayed.rpartition(":")[2])
    environment |= {
        "PREFECT_API_URL": api,
        "PREFECT_SERVER_UI_ENABLED": "false",
        "PREFECT_SERVER_REGISTER_BLOCKS_ON_START": "false",
        "PREFECT_SERVER_SERVICES_SCHEDULER_LOOP_SECONDS": "2",
        "PREFECT_RUNNER_POLL_FREQUENCY": "1",
        "PREFECT_CLIENT_MAX_RETRIES": "0",
    }
    start = [sys.executable, "-m", "prefect", "server", "start", "--host", "127.0.0.1", "--port", port]
    server_log, log = tmp_path / "server.log", tmp_path / "serve.log"

    def find(kind, **filters):
        return httpx.post(f"{api}/{kind}/filter", json=filters, timeout=60).json()

    with bts_server() as bts, running(start, server_log, env=environment) as prefect:
        bts.publish("2021-01")
        bts.faults[name_of("2021-01")] = [403]
        eventually(lambda: httpx.get(f"{api}/health").is_success, prefect, server_log)
        options = ["--out", "My Lake", "--months", "2021-01", "--mirror", bts.url, "--workers", "1"]
        command = [*KNOCKON, "serve", *options, "--cron", "* * * * *", "--retry-delay", "1"]
        through_relay = environment | {"PREFECT_API_URL": f"{relayed}/api"}
        with running(command, log, env=through_relay, cwd=tmp_path) as serve, contextlib.ExitStack() as later:
            with relay(relay_port, int(port)):
                eventually(lambda: find("deployments"), serve, log)
            eventually(lambda: "Waiting for it" in log.read_text(), serve, log)
            later.enter_context(relay(relay_port, int(port)))
            ended = {"state": {"type": {"any_": ["COMPLETED", "FAILED", "CRASHED"]}}}
            run = eventually(lambda: find("flow_runs", flow_runs=ended), serve, log)[0]
            assert (run["state_type"], run["auto_scheduled"], run["run_count"]) == ("COMPLETED", True, 2), (
                log.read_text()
            )
            artifacts = find(
                "artifacts", artifacts={"flow_run_id": {"any_": [run["id"]]}, "type": {"any_": ["markdown"]}}
            )
            failed, finished = sorted(artifacts, key=lambda it: it["created"])
            serve.terminate()
            serve.wait(120)
        assert not find("deployments")[0]["schedules"][0]["active"] or find("deployments")[0]["paused"]
    assert "FAILED   2021-01" in failed["data"]
    assert finished["key"] == "knockon-my-lake"
    assert "New      2021-01" in finished["data"]
    assert "| Carrier | Legs |" in finished["data"]
    assert list((tmp_path / "My Lake" / "carrier_metrics").glob("*.parquet"))
