"""The checks that change nothing in a lake: `status` and `verify`."""

from datetime import UTC, datetime

from knockon._arguments import Days, Table, as_files, period_in
from knockon._calls import command
from knockon.flows.pipeline import TABLE_STAGES
from knockon.flows.progress import progress_bar
from knockon.pipelines.common import Location
from knockon.pipelines.lake import open_view
from knockon.pipelines.publish import Status, Verification, lake_status, verify_lake


@command
def status(lake: Location, *, months: Days | None = None) -> Status:
    """Show the months held, stale and missing, and data quality by month and carrier.

    Args:
        lake: The lake's folder, or an open `Lake`.
        months: Only these months. By default, all from the lake's first to its last.
    """
    view = open_view(lake)
    return lake_status(view, TABLE_STAGES, datetime.now(UTC).date(), period_in(view, months))


@command
def verify(lake: Location, *, official: Table | None = None) -> Verification:
    """Check checksums, schemas, keys and row counts, and reconcile with official totals. See the result's `ok`.

    Args:
        lake: The lake's folder, or an open `Lake`.
        official: A file or a frame of published totals, by year or month, and optionally by airport or carrier.
    """
    view = open_view(lake)
    with as_files(official=official) as files, progress_bar("verify", len(view.manifest.files())) as advance:
        return verify_lake(view, files.get("official"), advance)
