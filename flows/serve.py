"""The update as a Prefect deployment on a cron schedule."""

import asyncio
import contextlib
import re
import time
from collections.abc import Callable
from dataclasses import asdict, replace
from functools import partial
from typing import Any

from knockon.configs.settings import without_login
from knockon.flows.prefect_flow import check_server, run_as_tasks, server_fault
from knockon.flows.prefect_settings import configure_prefect
from knockon.flows.progress import stderr
from knockon.flows.update import FLOW_NAME, Update, check, run_update
from knockon.flows.update_summary import markdown
from knockon.pipelines.common import KnockonError, absolute, print_blocks
from knockon.pipelines.formats import find_sources

configure_prefect()

from prefect import flow  # noqa: E402
from prefect.artifacts import create_markdown_artifact  # noqa: E402
from prefect.client.schemas.schedules import CronSchedule  # noqa: E402
from prefect.runtime import deployment  # noqa: E402
from prefect.settings import get_current_settings  # noqa: E402
from prefect.types.entrypoint import EntrypointType  # noqa: E402

_STEADY_SECONDS = 60
_MOST_QUICK_FAILURES = 3
_LONGEST_PAUSE_SECONDS = 30
_CURE = (
    "Start one with `prefect server start`, then set PREFECT_API_URL=http://127.0.0.1:4200/api and run this again. "
    "Or do without: call `knockon update --no-prefect` from cron."
)


@flow(name=FLOW_NAME, persist_result=False)
def scheduled_update(options: dict[str, Any]) -> None:
    """Download new and reissued months, and rebuild what they touch."""
    summary = run_update(Update(**options), run_as_tasks)
    key = f"knockon-{_slug(deployment.name or 'update')}"
    create_markdown_artifact(markdown(summary.shown()), key=key, description="The update's summary")
    print_blocks(summary.shown())
    if summary.failure:
        raise KnockonError(summary.failure)


def serve(update: Update, cron: str, timezone: str, name: str | None, retries: int, retry_delay_seconds: int) -> None:
    """Run updates on the schedule until interrupted."""
    with contextlib.suppress(RuntimeError):
        asyncio.get_running_loop()
        raise KnockonError(
            "serve runs until it is stopped, which a notebook cannot do. Start it from a terminal or a script."
        )
    check(update)
    update = _portable(update)
    schedule = _schedule(cron, timezone)
    if not get_current_settings().api.url:
        raise KnockonError(f"knockon serve needs a Prefect server to keep its schedule. {_CURE}")
    check_server(_CURE)
    name = _slug(name or update.out.rpartition("/")[2])
    print_blocks(
        [
            f"Updating {update.out} at '{cron}' ({timezone}) as the deployment {FLOW_NAME}/{name}. Ctrl-C stops it.",
            f"To update now: prefect deployment run {FLOW_NAME}/{name}",
        ]
    )
    patient = scheduled_update.with_options(
        retries=retries, retry_delay_seconds=retry_delay_seconds, persist_result=False
    )
    start = partial(
        patient.serve,
        name=name,
        schedules=[schedule],
        parameters={"options": asdict(update)},
        limit=1,
        entrypoint_type=EntrypointType.MODULE_PATH,
        print_starting_message=False,
    )
    _through_outages(start)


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
        stderr.print(f"{fault or 'Lost the Prefect server for a while.'} Waiting for it; the schedule then carries on.")
        pause = 1.0
        while server_fault():
            time.sleep(pause)
            pause = min(2 * pause, _LONGEST_PAUSE_SECONDS)
        stderr.print("The Prefect server is back.")


def _portable(update: Update) -> Update:
    """The update as Prefect's database may hold it, for a process with another working folder."""
    if update.mirror and without_login(update.mirror) != update.mirror:
        raise KnockonError("Prefect would store the login in --mirror. Set download.mirror in a --config file instead.")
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
            f"'{cron}' in '{timezone}' is not a schedule. Give --cron five fields, such as '17 6 * * *', "
            "and --timezone a name such as America/Chicago."
        ) from None


def _slug(text: str) -> str:
    return re.sub("[^a-z0-9]+", "-", text.lower()).strip("-") or "lake"
