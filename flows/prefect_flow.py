"""The Prefect flow of `knockon run`. A Prefect task is a stage; each stage fans its months out on Dask."""

import atexit
import contextlib
import subprocess
import sys
from collections.abc import Callable, Sequence
from functools import cache

import httpx

from knockon.flows.prefect_private import Step
from knockon.flows.prefect_settings import configure_prefect
from knockon.flows.progress import progress_bar
from knockon.pipelines.common import KnockonError

configure_prefect()

from prefect import flow, task  # noqa: E402
from prefect.cache_policies import NO_CACHE  # noqa: E402
from prefect.client.orchestration import get_client  # noqa: E402
from prefect.settings import get_current_settings  # noqa: E402

# Its input closes when this process dies.
_WATCHER = "import os, signal, sys; sys.stdin.read(); os.kill(int(sys.argv[1]), signal.SIGTERM)"


def run_as_tasks(steps: Sequence[Step]) -> None:
    """Call inside a flow. The lake's own keys decide what is current, so Prefect caches nothing."""
    for name, step in steps:
        task(name=name, cache_policy=NO_CACHE, persist_result=False)(_plain_function(step))()


def flow_of(steps: Sequence[Step], name: str) -> Callable[[], None]:
    @flow(name=name, persist_result=False)
    def propagation() -> None:
        run_as_tasks(steps)

    return propagation


def check_server(cure: str = "Start it, unset PREFECT_API_URL, or run with --no-prefect.") -> None:
    """Start Prefect's temporary server, or reach the user's."""
    with progress_bar("prefect", 1) as advance:
        if not get_current_settings().api.url:
            _watch_temporary_server()
        if fault := server_fault():
            raise KnockonError(f"{fault} {cure}")
        advance()


def server_fault() -> str | None:
    try:
        with get_client(sync_client=True) as client:
            error = client.api_healthcheck()
            return f"Cannot reach the Prefect server at {client.api_url} ({error})." if error else None
    except (RuntimeError, ImportError, httpx.HTTPError) as error:
        return f"Cannot start or reach a Prefect server ({error})."


@cache
def _watch_temporary_server() -> None:
    """Prefect stops its temporary server at an orderly exit, but would leave it running after a kill."""
    with contextlib.suppress(ImportError, AttributeError):
        from prefect.server.api.server import SubprocessASGIServer

        server = SubprocessASGIServer()
        launch = server._run_uvicorn_command

        def launch_watched() -> subprocess.Popen[bytes]:
            process = launch()
            command = [sys.executable, "-I", "-S", "-c", _WATCHER, str(process.pid)]
            watcher = subprocess.Popen(command, stdin=subprocess.PIPE, stderr=subprocess.DEVNULL)
            atexit.register(watcher.kill)
            return process

        server._run_uvicorn_command = launch_watched


def _plain_function(step: Callable[[], None]) -> Callable[[], None]:
    """Prefect inspects a task's function, which a `partial` does not allow."""

    def stage() -> None:
        step()

    return stage
