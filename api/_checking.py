"""Looking a lake over without changing it."""

from datetime import UTC, datetime

from knockon._arguments import Days, Table, as_files, period_of
from knockon._calls import command
from knockon.flows.pipeline import TABLE_STAGES
from knockon.flows.progress import progress_bar
from knockon.pipelines.common import Location
from knockon.pipelines.lake import open_view
from knockon.pipelines.publish import Status, Verification, lake_status, verify_lake


@command
def status(lake: Location, *, months: Days | None = None) -> Status:
    """Show the months held, stale and missing, and data quality by month and carrier."""
    return lake_status(open_view(lake), TABLE_STAGES, datetime.now(UTC).date(), period_of(months))


@command
def verify(lake: Location, *, official: Table | None = None) -> Verification:
    """Check checksums, schemas, keys and row counts, and reconcile with official totals. See the result's `ok`."""
    view = open_view(lake)
    with as_files(official=official) as files, progress_bar("verify", len(view.manifest.files())) as advance:
        return verify_lake(view, files.get("official"), advance)
