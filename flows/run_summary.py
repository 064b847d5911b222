"""A run's summary, as lines and tables that the terminal and Prefect both show."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from knockon.flows.display import print_table, say

_CARRIERS = {
    "carrier": ("Carrier", ""),
    "flights": ("Legs", ","),
    "otpf_intrinsic": ("OTPF intrinsic", ".3f"),
    "otpf": ("OTPF", ".3f"),
    "otpf_dot": ("OTPF DOT", ".3f"),
    "observed_otpf_dot": ("observed", ".3f"),
    "otpd": ("OTPD", ".3f"),
    "fepd": ("FEPD", ".3f"),
    "observed_fepd": ("observed", ".3f"),
}
_AIRPORTS = {
    "airport": ("Airport", ""),
    "flights": ("Legs", ","),
    "tnd_minutes": ("TND minutes", ",.0f"),
    "pfnd_minutes": ("PFND minutes", ".1f"),
}
_LEGEND = (
    "OTPF: chance of arriving on schedule (intrinsic: without spill-over; DOT: within the allowance).\n"
    "OTPD: its drop from spill-over. FEPD: share of delay that is inherited.\n"
    "TND: delay that an airport's flights pass on. PFND: the same for each flight."
)


class Grid(NamedTuple):
    rows: Sequence[Mapping[str, Any]]
    columns: Mapping[str, tuple[str, str]]


def print_summary(summary: dict[str, Any]) -> None:
    for block in blocks(summary):
        if isinstance(block, Grid):
            print_table(*block)
        else:
            say(block)


def blocks(summary: dict[str, Any]) -> Iterator[str | Grid]:
    rows, months = summary["rows"], summary["months"]
    if summary["is_simulated"]:
        yield "SIMULATED DATA: these figures describe no real airline."
    yield f"Lake     {summary['lake']}: {len(months)} month{'s' * (len(months) > 1)}, {months[0]} to {months[-1]}"
    rebuilt = _counts({stage: len(names) for stage, names in summary["rebuilt"].items()})
    yield f"Rebuilt  {rebuilt or 'nothing; all is current'}"
    replaced = f" + {rows['replaced']:,} replaced by newer files" if rows["replaced"] else ""
    yield f"Rows     {rows['read']:,} read = {rows['kept']:,} kept + {rows['rejected']:,} rejected{replaced}"
    yield f"Flights  {summary['cancelled']:,} cancelled, {summary['diverted']:,} diverted"
    yield f"Flags    {_counts(summary['flags']) or 'none'}"
    if links := summary.get("links"):
        legs = sum(links.values())
        shares = (f"{count / legs:.1%} {name}" for name, count in sorted(links.items(), key=lambda it: -it[1]))
        yield f"Legs     {legs:,}: {', '.join(shares)}"
    for name, table in summary["side_tables"].items():
        share = table["covered"] / max(1, table["of"])
        yield f"Side     --{name} {table['file']} covered {table['covered']:,} {table['unit']} ({share:.1%})"
    if "report" in summary:
        yield f"Report   {summary['report']}"
    for model in summary["models"]:
        periods = summary["trained_on"]
        trained = periods[0] if len(periods) == 1 else f"{len(periods)} periods"
        yield f"\nModel {model['model']}, trained on {trained}, scored on {summary['scored']}"
        if flags := _counts(model["flags"]):
            yield f"Legs flagged: {flags}"
        yield Grid([*model["carriers"], {"carrier": "all", **(model["all"] or {})}], _CARRIERS)
        if model["airports"]:
            yield "\nTop bottleneck airports"
            yield Grid(model["airports"], _AIRPORTS)
    if summary["models"]:
        yield f"\n{_LEGEND}"
    for note in summary["notes"]:
        yield f"Note: {note}"
    for warning in summary["warnings"]:
        yield f"Warning: {warning}"


def _counts(counts: Mapping[str, int]) -> str:
    return ", ".join(f"{name.removeprefix('is_')} {count:,}" for name, count in counts.items() if count)
