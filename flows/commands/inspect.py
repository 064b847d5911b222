"""The commands that look a lake over without changing it."""

from dataclasses import asdict
from datetime import UTC, datetime
from typing import Annotated, Any

import typer

from knockon.flows.commands import options as o

_QUALITY = {
    "rows": ("Rows", ","),
    "is_cancelled": ("Cancelled", ","),
    "is_diverted": ("Diverted", ","),
    "is_tail_unknown": ("No tail", ","),
    "other_flags": ("Other flags", ","),
}
_MOST_DIFFERENCES = 30


def status(lake: o.LakeToRead, months: o.Months = None, as_json: o.Json = False) -> None:
    """Show the months held, stale and missing, and data quality by month and carrier."""
    from knockon.flows.display import print_json
    from knockon.flows.pipeline import STAGES
    from knockon.pipelines.audit.status import lake_status
    from knockon.pipelines.lake.store import Lake
    from knockon.pipelines.periods import parse_period

    period = None if months is None else parse_period(months)
    tables = {name: stage for name, stage in STAGES.items() if name != "report"}
    found = lake_status(Lake.at(lake), tables, datetime.now(UTC).date(), period)
    (print_json if as_json else _print_status)(found)


def verify(
    lake: o.LakeToRead,
    official: Annotated[
        str | None, typer.Option("--official", "--totals", metavar="FILE", help="Published totals to reconcile with.")
    ] = None,
    as_json: o.Json = False,
) -> None:
    """Check checksums, schemas, keys and row counts, and reconcile with official totals. Exits 1 on any finding."""
    from knockon.flows.display import print_json
    from knockon.flows.progress import progress_bar
    from knockon.pipelines.audit.official import reconcile
    from knockon.pipelines.audit.verify import verify_lake
    from knockon.pipelines.lake.manifest import load_manifest
    from knockon.pipelines.lake.store import Lake

    opened = Lake.at(lake)
    manifest = load_manifest(opened)
    with progress_bar("verify", len(manifest.files())) as advance:
        problems = verify_lake(opened, manifest, advance)
    is_readable = not any(problem.subject.startswith("flights/") for problem in problems)
    totals = reconcile(opened, manifest, official) if official and is_readable else None
    is_ok = not problems and not (totals and totals["differences"])
    found = {"ok": is_ok, "files": len(manifest.files()), "problems": list(map(asdict, problems)), "official": totals}
    (print_json if as_json else _print_verdict)(found)
    raise typer.Exit(0 if is_ok else 1)


def _print_status(found: dict[str, Any]) -> None:
    from knockon.flows.display import print_table, say

    def quality(row: dict[str, Any]) -> dict[str, Any]:
        others = sum(count for name, count in row.items() if name.startswith("is_") and name not in _QUALITY)
        return row | {"other_flags": others, "models": " ".join(row.get("models", []))}

    if found["is_simulated"]:
        say("SIMULATED DATA: these figures describe no real airline.")
    say(f"Lake     {found['lake']}: {found['rows']['kept']:,} flights, {found['rows']['rejected']:,} rows rejected")
    for state in ("held", "stale", "missing"):
        say(f"{state.title():<8} {_ranges(found[state]) or 'none'}")
    if stage := found["first_stale_stage"]:
        say(f"The {stage} stage has work to do, and later ones may. Run: knockon dimensions --out {found['lake']}")
    say(f"BTS should have published up to {found['latest_expected']}.\n")
    leading = {"month": ("Month", ""), "state": ("State", ""), "days": ("Days", "d"), "models": ("Scored", "")}
    print_table([quality(it) for it in found["months"] if it["state"] != "missing"], leading | _QUALITY)
    say()
    print_table([quality(it) for it in found["carriers"]], {"carrier": ("Carrier", "")} | _QUALITY)
    say("\n--months narrows both tables; --json gives every flag by month and carrier.")


def _ranges(months: list[str]) -> str:
    from knockon.pipelines.periods import shift_month

    firsts = [month for month in months if shift_month(month, -1) not in months]
    lasts = [month for month in months if shift_month(month, 1) not in months]
    return ", ".join(first if first == last else f"{first}..{last}" for first, last in zip(firsts, lasts, strict=True))


def _print_verdict(found: dict[str, Any]) -> None:
    from knockon.flows.display import print_table, say
    from knockon.pipelines.audit.verify import CHECKS

    say(f"{found['files']:,} files checked")
    for check in CHECKS:
        problems = [it for it in found["problems"] if it["check"] == check]
        say(f"{check:<10} {'FAILED' if problems else 'ok'}")
        for problem in problems:
            say(f"  {problem['subject']} {problem['detail']}")
    if found["problems"]:
        say("A run rebuilds missing and unfinished files; a stage command with --force --months rebuilds damaged ones.")
    if totals := found["official"]:
        skipped = f"; {totals['not_held']:,} more are outside the lake" if totals["not_held"] else ""
        say(f"official   {totals['matching']:,} of {totals['compared']:,} rows match{skipped}")
        if differences := totals["differences"]:
            columns = {key: (key.title(), "") for key in [*totals["keys"], "figure"]}
            print_table(
                differences[:_MOST_DIFFERENCES], columns | {"official": ("Official", ","), "lake": ("Lake", ",")}
            )
            if len(differences) > _MOST_DIFFERENCES:
                say(f"--json lists all {len(differences):,} differences.")
