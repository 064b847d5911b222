"""Names and places for codes: from the dimension tables, or for a lake that has none yet, the built-in ones."""

import re
from collections.abc import Collection
from dataclasses import astuple

import polars as pl

from knockon.pipelines.lake import TABLES, LakeView
from knockon.pipelines.reference import Directory, carrier_name

# A legal name's suffix, former names and merger notes would crowd out the figures.
_LEGAL_ENDING = re.compile(r",? (Inc\.|Co\.|Corp\.|Corporation|LLC|d/b/a|\(Merged)( .*)?$")


def carrier_labels(view: LakeView, codes: Collection[str]) -> dict[str, str]:
    known = dict(view.scan("carriers").select("carrier", "carrier_name").collect().rows())
    years = {int(month[:4]) for month in view.manifest.parts}
    return {code: _LEGAL_ENDING.sub("", known.get(code) or carrier_name(code, years) or code) for code in codes}


def airport_places(view: LakeView, codes: Collection[str]) -> pl.DataFrame:
    """Give a row of the `airports` table for each code."""
    known = view.scan("airports").filter(pl.col("airport").is_in(list(codes))).collect()
    if missing := sorted(set(codes) - set(known["airport"])):
        known = pl.concat([known, airport_rows(Directory(view.side_table("airports")), missing)])
    return known.sort("airport")


def airport_rows(directory: Directory, codes: Collection[str]) -> pl.DataFrame:
    """Look up each code as a row of the `airports` table. An unknown airport has only its code."""
    schema = TABLES["airports"].schema
    unknown = [None] * (len(schema) - 1)
    rows = [(code, *(astuple(place) if (place := directory.find(code)) else unknown)) for code in codes]
    return pl.DataFrame(rows, schema, orient="row")


def cities(view: LakeView, codes: Collection[str]) -> dict[str, str]:
    return {code: city or code for code, city in airport_places(view, codes)["airport", "city"].rows()}
