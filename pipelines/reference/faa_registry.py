"""Reading the FAA registry. Owners' columns are never read, and no message quotes a cell, which might hold a name."""

from collections.abc import Sequence
from pathlib import PurePosixPath

import polars as pl

from knockon.pipelines.common import KnockonError, map_distinct
from knockon.pipelines.formats import Member, Sheet, find_columns, known_names, open_records, read_sheet
from knockon.pipelines.reference.aircraft_models import model_name

_MASTER = {"n_number": ["N-NUMBER"], "code": ["MFR MDL CODE"], "year_mfr": ["YEAR MFR"]}
# DEREG comes before MASTER because it has all of MASTER's columns.
_PARTS = {
    "DEREG": _MASTER | {"cancel_date": ["CANCEL-DATE"]},
    "MASTER": _MASTER,
    "ACFTREF": {"code": ["CODE"], "model": ["MODEL"], "seats": ["NO-SEATS"]},
}
_UNUSED = ("ENGINE", "DEALER", "DOCINDEX", "RESERVED")
# A smaller aircraft held the tail before or after the airliner that flew. The bar is a judgement.
MIN_SEATS = 15


def part_of(member: Member) -> str | None:
    """Which of the registry's three tables this is, if any."""
    if _is_unused(member):
        return None
    names = open_records(member, set().union(*map(known_names, _PARTS.values()))).names
    return next((part for part, fields in _PARTS.items() if len(find_columns(names, fields)) == len(fields)), None)


def read_registry(members: Sequence[Member]) -> pl.DataFrame:
    parts = [(part_of(member), member) for member in members if not _is_unused(member)]
    if unknown := [member.name for part, member in parts if part is None]:
        raise KnockonError(f"{unknown[0]} lies beside the FAA registry but lacks the columns of its tables. Move it.")
    if missing := [name for name in ("MASTER", "ACFTREF") if name not in dict(parts)]:
        raise KnockonError(
            f"{parts[0][1].name} is part of the FAA registry, but {missing[0]}.txt is missing. "
            "Give ReleasableAircraft.zip, or the folder it unpacks to."
        )
    # The FAA quotes nothing, so a comma in an owner's name makes a row too wide.
    sheets = [(part, read_sheet(member, _PARTS[part], skip_ragged=True)) for part, member in parts if part]
    types = pl.concat(_types(sheet) for part, sheet in sheets if part == "ACFTREF").unique("code", keep="last")
    registrations = pl.concat(_registrations(sheet) for part, sheet in sheets if part != "ACFTREF")
    registrations = registrations.sort("tail_number", "valid_to", "year_built", "code", nulls_last=True)
    registrations = registrations.unique(["tail_number", "valid_to"], keep="last", maintain_order=True)
    # A certificate's date is that of the last sale, so only the previous cancellation says when the tail moved.
    follows = pl.col("tail_number") == pl.col("tail_number").shift()
    registrations = registrations.with_columns(
        valid_from=pl.when(follows).then(pl.col("valid_to").shift().dt.offset_by("1d"))
    )
    return registrations.join(types.filter(pl.col("seats").is_null() | (pl.col("seats") >= MIN_SEATS)), on="code")


def _is_unused(member: Member) -> bool:
    return PurePosixPath(member.name).name.upper().startswith(_UNUSED)


def _types(sheet: Sheet) -> pl.DataFrame:
    seats = _digits(sheet, "seats").cast(pl.Int32)
    types = pl.DataFrame([_code(sheet), _text(sheet, "model"), seats.set(seats == 0, None)])
    # Nearly all of the types are light aircraft, whose names need no work.
    names = types.select(pl.when(pl.col("seats").fill_null(MIN_SEATS) >= MIN_SEATS).then("model")).to_series()
    return types.select("code", "seats", aircraft_model=map_distinct(names, model_name, pl.String))


def _registrations(sheet: Sheet) -> pl.DataFrame:
    is_cancelled = sheet.has("cancel_date")
    rows = pl.DataFrame(
        {
            "tail_number": "N" + _text(sheet, "n_number").str.strip_prefix("N"),
            "code": _code(sheet),
            "year_built": _digits(sheet, "year_mfr").cast(pl.Int32),
        }
    ).with_columns(
        valid_to=_digits(sheet, "cancel_date").str.to_date("%Y%m%d", strict=False)
        if is_cancelled
        else pl.lit(None, pl.Date)
    )
    is_registration = pl.col("tail_number").str.contains(r"^N[1-9]\d{0,4}[A-Z]{0,2}$")
    return rows.filter(is_registration, pl.col("valid_to").is_not_null() == is_cancelled)


def _code(sheet: Sheet) -> pl.Series:
    """A spreadsheet may have dropped the leading zeros."""
    return _text(sheet, "code").str.pad_start(7, "0")


def _text(sheet: Sheet, field: str) -> pl.Series:
    """`Sheet.codes` would visit each distinct cell in Python, and here there are hundreds of thousands."""
    return sheet.cells[field].str.strip_chars().str.to_uppercase().replace("", None)


def _digits(sheet: Sheet, field: str) -> pl.Series:
    cells = _text(sheet, field)
    sheet.refuse(~cells.str.contains(r"^[0-9]{1,8}$"), f"{field} is not written in digits, as the FAA writes it.")
    return cells
