"""The update as a Prefect deployment on a cron schedule."""

import re
from dataclasses import asdict, replace
from typing import Any

from knockon.configs.settings import without_login
from knockon.flows.prefect_flow import check_server, run_as_tasks
from knockon.flows.prefect_settings import configure_prefect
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
    scheduled_update.with_options(retries=retries, retry_delay_seconds=retry_delay_seconds, persist_result=False).serve(
        name=name,
        schedules=[schedule],
        parameters={"options": asdict(update)},
        limit=1,
        entrypoint_type=EntrypointType.MODULE_PATH,
        print_starting_message=False,
    )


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
