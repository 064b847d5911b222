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
    """A row of the `airports` table for each code."""
    known = view.scan("airports").filter(pl.col("airport").is_in(list(codes))).collect()
    if missing := sorted(set(codes) - set(known["airport"])):
        directory = Directory(view.side_table("airports"))
        rows = [(code, *(astuple(place) if (place := directory.find(code)) else [None] * 6)) for code in missing]
        known = pl.concat([known, pl.DataFrame(rows, TABLES["airports"].schema, orient="row")])
    return known.sort("airport")


def cities(view: LakeView, codes: Collection[str]) -> dict[str, str]:
    return {code: city or code for code, city in airport_places(view, codes)["airport", "city"].rows()}
