"""The update as a Prefect deployment on a cron schedule."""

import asyncio
import contextlib
import logging
import os
import time
from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from functools import partial
from typing import Any

from knockon.configs.settings import SettingsError
from knockon.flows.logs import VERBOSITY_VARIABLE, verbosity, without_secrets
from knockon.flows.prefect_flow import (
    FlowRun,
    check_server,
    lake_name,
    prefect_off_the_console,
    run_name,
    server_fault,
    slug,
)
from knockon.flows.prefect_settings import configure_prefect, has_server, user_settings
from knockon.flows.remote_cluster import ClusterError
from knockon.flows.transient import is_transient
from knockon.flows.update import UpdateOptions, check_options, run_update
from knockon.pipelines.common import Command, KnockonError, Message, Option, absolute, print_blocks
from knockon.pipelines.formats import find_sources
from knockon.pipelines.lake import LockedError

configure_prefect()

from prefect import flow  # noqa: E402
from prefect.client.orchestration import get_client  # noqa: E402
from prefect.client.schemas.objects import FlowRunPolicy  # noqa: E402
from prefect.client.schemas.schedules import CronSchedule  # noqa: E402
from prefect.runtime import deployment, flow_run  # noqa: E402
from prefect.states import State  # noqa: E402
from prefect.types.entrypoint import EntrypointType  # noqa: E402

log = logging.getLogger(__name__)

FLOW_NAME = "knockon-update"
# A runner that lasted this long was working, so its failure is a new one.
_STEADY_SECONDS = 60
_MOST_QUICK_FAILURES = 3
_LONGEST_PAUSE_SECONDS = 30
_CURE = Message(
    "Start one with `prefect server start`, then set PREFECT_API_URL=http://127.0.0.1:4200/api and run this again. "
    "Or do without, and call this from cron: ",
    Command("update", lake="LAKE"),
)


@dataclass(frozen=True)
class ServeOptions:
    """When the deployment runs, its name, and how it repeats a failed run."""

    cron: str
    timezone: str
    name: str | None
    retries: int
    retry_delay_seconds: int


@flow(
    name=FLOW_NAME,
    flow_run_name=lambda: run_name("update", flow_run.parameters["options"]["out"]),
    persist_result=False,
)
def scheduled_update(options: dict[str, Any], retries: int | None = None, retry_delay: int = 0) -> State | None:
    """Download new and reissued months, and rebuild what they touch."""
    update = UpdateOptions(**options)
    run = FlowRun(partial(run_update, update), deployment.name or lake_name(update.out))
    try:
        return run.execute()
    finally:
        if run.error:
            log.error("The update failed: %s", run.error)
        if run.summary:
            print_blocks(run.summary.shown())
        if _is_bad_input(run.error):
            _set_retries(0, 0)
        elif retries is not None:
            _set_retries(retries, retry_delay)


def serve_updates(update: UpdateOptions, options: ServeOptions) -> None:
    """Run updates on the schedule until interrupted."""
    with contextlib.suppress(RuntimeError):
        asyncio.get_running_loop()
        raise KnockonError(
            "serve runs until it is stopped, which a notebook cannot do. Start it from a terminal or a script."
        )
    check_options(update)
    update = _for_deployment(update)
    schedule = _schedule(options.cron, options.timezone)
    if not has_server():
        raise KnockonError("serve needs a Prefect server to keep its schedule. ", _CURE)
    check_server(_CURE)
    name = slug(options.name or lake_name(update.out))
    print_blocks(
        [
            f"Updating {update.out} at '{options.cron}' ({options.timezone}) as the deployment {FLOW_NAME}/{name}. "
            "Ctrl-C stops it.",
            f"To update now: prefect deployment run {FLOW_NAME}/{name}",
        ]
    )
    # Prefect starts a process for each run, which should log as this one does.
    os.environ[VERBOSITY_VARIABLE] = verbosity()
    if "PREFECT_LOGGING_LEVEL" not in user_settings():
        os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "CRITICAL")
    start = partial(
        scheduled_update.serve,
        name=name,
        schedules=[schedule],
        parameters={"options": asdict(update), "retries": options.retries, "retry_delay": options.retry_delay_seconds},
        limit=1,
        entrypoint_type=EntrypointType.MODULE_PATH,
        print_starting_message=False,
    )
    with prefect_off_the_console():
        _through_outages(start)


def _is_bad_input(error: BaseException | None) -> bool:
    is_users = isinstance(error, KnockonError | SettingsError) and not isinstance(error, ClusterError | LockedError)
    return error is not None and is_users and not is_transient(error)


def _set_retries(retries: int, delay_seconds: int) -> None:
    """A flow has no condition for its retries, so each run sets its own policy once it knows how it ended."""
    with get_client(sync_client=True) as client:
        client.update_flow_run(flow_run.id, empirical_policy=FlowRunPolicy(retries=retries, retry_delay=delay_seconds))


def _through_outages(start: Callable[[], object]) -> None:
    """Prefect's runner gives up on a server that stays away, so wait for the server and start the runner again."""
    quick_failures = 0
    while True:
        began = time.monotonic()
        try:
            start()
            return
        except Exception:
            fault = server_fault()
            # A runner that keeps failing beside a healthy server has another trouble, which waiting will not mend.
            quick_failures = 0 if fault or time.monotonic() - began > _STEADY_SECONDS else quick_failures + 1
            if quick_failures >= _MOST_QUICK_FAILURES:
                raise
        log.warning("%s Waiting for it; the schedule then carries on.", fault or "Lost the Prefect server for a while.")
        pause = 1.0
        while server_fault():
            time.sleep(pause)
            pause = min(2 * pause, _LONGEST_PAUSE_SECONDS)
        log.info("The Prefect server is back.")


def _for_deployment(update: UpdateOptions) -> UpdateOptions:
    """The update as Prefect's database may hold it, for a process with another working folder."""
    addresses = {"lake": update.out, "mirror": update.mirror, "scheduler": update.scheduler, **update.side_tables}
    for name, address in addresses.items():
        if address and without_secrets(address) != address:
            cure = "Set download.mirror in a settings file" if name == "mirror" else "Give an address without one"
            raise KnockonError("Prefect would store the login or the key in ", Option(name), f". {cure} instead.")
    find_sources([it for it in update.side_tables.values() if it != "none"], with_text=True)
    sides = {name: it if it == "none" else absolute(it) for name, it in update.side_tables.items()}
    return replace(
        update, out=absolute(update.out), config=update.config and absolute(update.config), side_tables=sides
    )


def _schedule(cron: str, timezone: str) -> Any:
    try:
        return CronSchedule(cron=cron, timezone=timezone)
    except ValueError:
        raise KnockonError(
            f"'{cron}' in '{timezone}' is not a schedule. Give ",
            Option("cron"),
            " five fields, such as '17 6 * * *', and ",
            Option("timezone"),
            " a name such as America/Chicago.",
        ) from None
