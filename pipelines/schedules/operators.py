"""Giving each flight to the airline that flies it, once, however many airlines sell it."""

import re
import string
from collections.abc import Collection
from functools import cache
from itertools import product

import polars as pl

from knockon.pipelines.common import KnockonError, counted, first_few
from knockon.pipelines.reference import carrier_name, carriers_among
from knockon.pipelines.schedules.services import examples

_CODE = r"^(?:[A-Z0-9]{2}|[A-Z]{3})$"
# What follows an operator's own name in "SkyWest dba United Express".
_TRADE_NAME = re.compile(r"\s+(DBA|D/B/A|AS|FOR|ON BEHALF)\b.*|,?\s+(INC|LLC|LTD)\b.*")
_SLOT = ["flight_date", "origin", "dest", "departure_clock"]


def carrier_codes(labels: pl.Series, held: Collection[str]) -> pl.Series:
    """Turn airlines' names and ICAO codes into the codes that a lake has. What cannot be told stays as it is."""
    return labels.replace({label: _carrier_code(label, held) for label in labels.drop_nulls().unique()})


def _carrier_code(label: str, held: Collection[str]) -> str:
    if len(label) <= 2 or label in held:
        return label
    if beside_name := re.search(r"^([A-Z0-9]{2}) ?(?:/|- )|\(([A-Z0-9]{2})\)$", label):
        return beside_name[1] or beside_name[2]
    name = _TRADE_NAME.sub("", label).strip("/ ")
    for known, text in product((held, _named_carriers()), (name, re.sub(r"\s+AIR(LINES?|WAYS)$", "", name))):
        try:
            return carriers_among(known, [text], "")[0]
        except KnockonError:
            continue
    return name or label


@cache
def _named_carriers() -> list[str]:
    codes = map("".join, product(string.ascii_uppercase + string.digits, repeat=2))
    return [code for code in codes if carrier_name(code, [2000]) != code]


def code_share_copies(rows: pl.DataFrame) -> pl.Series:
    """Mark the dated rows that sell a flight which another row lists too.

    The row that stays is the operator's own. If it has none, as a regional airline does not, it is that of the seller
    with most of its flights.
    """
    seller, operator = pl.col("seller"), pl.col("operator")
    is_for_another = (operator != seller).fill_null(False)
    if not rows.select(is_for_another.any() | pl.col("tail_number").is_not_null().any()).item():
        return pl.repeat(False, rows.height, eager=True)
    rows = rows.with_columns(
        sold=pl.len().over("seller", "operator"), sellers=seller.over(_SLOT, mapping_strategy="join")
    )
    # Partners mostly sell a flight under a higher number than its own airline does.
    main_seller = seller.sort_by(-pl.col("sold").cast(pl.Int64), "seller_number", "seller").first()
    has_unnamed_twin = ~operator.str.contains(_CODE) & (~is_for_another).any().over(*_SLOT, "arrival_clock")
    # A regional airline may fly one route for two partners at the same hour, so the arrivals must agree too.
    is_other_seller = seller != main_seller.over(*_SLOT, "arrival_clock", "operator")
    is_listed = pl.col("sellers").list.contains(operator) | is_other_seller
    first_seller = seller.sort_by(is_for_another, "seller_number", "seller").first()
    shares_tail = pl.col("tail_number").is_not_null() & (seller != first_seller.over(*_SLOT, "tail_number"))
    return rows.select(pl.when(is_for_another).then(is_listed | has_unnamed_twin).otherwise(shares_tail)).to_series()


def with_operators(name: str, rows: pl.DataFrame) -> tuple[pl.DataFrame, list[str]]:
    """Add the `carrier` and `flight_number` under which a lake would hold each flight."""
    has_code = pl.col("operator").str.contains(_CODE).fill_null(False)
    rows = rows.with_columns(
        carrier=pl.when(has_code).then("operator").otherwise("seller"),
        flight_number=pl.when(has_code).then("operator_number").fill_null(pl.col("seller_number")),
    )
    notes = []
    if (given := rows.filter(pl.col("carrier") != pl.col("seller"))).height:
        operators = first_few(given["carrier"].unique().sort().to_list(), 6)
        notes.append(
            f"{name}: the flights of {counted(given['line'].n_unique(), 'line')} ({examples(given)}) are flown by "
            f"another airline than the one that sells them, and count as the operator's: {operators}."
        )
    if (unknown := rows.filter(pl.col("operator").is_not_null(), ~has_code)).height:
        operators = first_few(unknown["operator"].unique().sort().to_list(), 3)
        notes.append(
            f"{name}: no code is known for the operator ({operators}) of {examples(unknown)}, so those flights count "
            "as the seller's. Give the operator's code."
        )
    return rows, notes


def unmarked_copy_notes(name: str, rows: pl.DataFrame) -> list[str]:
    """Point out flights of different airlines at the very same times. Rivals do that too, so they are all kept."""
    twins = rows.filter(pl.col("seller").n_unique().over(*_SLOT, "arrival_clock", "aircraft_model") > 1)
    if twins.is_empty():
        return []
    return [
        f"{name}: some flights of different airlines ({examples(twins)}) have the same route and times, and each is "
        "counted. If they are code-shares, add a column operating_carrier."
    ]
