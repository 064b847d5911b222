"""The airports that a timetable means by a city, a name or a code that is nearly right."""

import re
from collections.abc import Collection, Iterable
from functools import cache

import airportsdata
import polars as pl

from knockon.pipelines.common import KnockonError, Message, Option, distinct, first_few
from knockon.pipelines.formats import normal_name
from knockon.pipelines.reference import Directory, built_in
from knockon.pipelines.schedules.options import ReadOptions
from knockon.pipelines.schedules.patterns import refuse_rows

_FILLER = {"airport", "international", "intl", "int", "apt", "regional", "municipal", "the", "of", "usa", "us"}
_SPELT_OUT = {"st": "saint", "ft": "fort", "mt": "mount"}
_MOST_NAMED = 6


def with_airport_codes(name: str, rows: pl.DataFrame, options: ReadOptions) -> tuple[pl.DataFrame, list[str]]:
    """Replace names with codes. Refuse a name that fits no airport or several, and a code that looks mistyped."""
    flown = rows.filter(pl.col("left_out").is_null())
    written = pl.concat([flown["origin"], flown["dest"]]).drop_nulls().unique(maintain_order=True)
    usual = dict(zip(written, options.directory.usual_codes(written), strict=True))
    known = {code for code in usual.values() if options.directory.find(code)} | set(options.lake_airports)
    codes = {}
    for text in (text for text in usual if usual[text] not in known):
        try:
            codes[text] = airport_code(text, known, options.directory)
        except KnockonError as error:
            refuse_rows(name, flown.filter((pl.col("origin") == text) | (pl.col("dest") == text)), error.message)
    named = [f"{text.title()} as {code}" for text, code in codes.items() if code != text]
    notes = [f"{name}: read {first_few(named, _MOST_NAMED)}."] if named else []
    return rows.with_columns(pl.col("origin", "dest").replace(codes)), notes


def with_names_as_codes(name: str, rows: pl.DataFrame, options: ReadOptions) -> pl.DataFrame:
    """Replace only what is too long for a code, in flights whose codes ingest will judge."""
    written = {*distinct(rows["origin"]), *distinct(rows["dest"])}
    names = {text for text in written if len(text) > 4 and not text.isdigit() and not options.directory.find(text)}
    names -= set(options.lake_airports)
    if not names:
        return rows
    likely = {*options.lake_airports, *written} - names
    try:
        codes = {text: airport_code(text, likely, options.directory) for text in sorted(names)}
    except KnockonError as error:
        raise KnockonError(f"{name}: ", error.message) from None
    return rows.with_columns(pl.col("origin", "dest").cast(pl.String).replace(codes).cast(pl.Categorical))


def airport_code(text: str, likely: Collection[str], directory: Directory) -> str:
    """Give the code for a text that is no known one. The `likely` airports are tried first.

    Three characters that resemble none of them are kept, as the code of an airport that is too new to be known.
    """
    if city := _city_codes().get(text):
        raise KnockonError(f"{text} is the code of a city. Give the airport: {' or '.join(city)}.")
    found = [] if len(text) <= 3 else _by_name(text, likely, directory) or _by_name(text, built_in(), directory)
    if len(found) == 1:
        return found[0]
    if found:
        raise KnockonError(f"'{text.title()}' could be {described(found, directory)}. Give the airport's code.")
    near = near_misses(text, likely)
    if not near and re.fullmatch("[A-Z0-9]{3}", text):
        return text
    hint = f"Did you mean {described(near, directory)}?" if near else "Give its IATA code."
    cure = Message(" If it is right, add it to a lake's ", Option("airports"), " table, or give a table in UTC.")
    raise KnockonError(f"no airport is known as '{text}'. {hint}", cure)


@cache
def _city_codes() -> dict[str, list[str]]:
    return {code: sorted(city["airports"]) for code, city in airportsdata.load_iata_macs().items()}


def near_misses(text: str, codes: Iterable[str]) -> list[str]:
    """List the codes that one slip would turn into the text: two letters swapped, or else one changed or added."""
    swapped = {text[:at] + text[at + 1] + text[at] + text[at + 2 :] for at in range(len(text) - 1)}
    shortened = {text[:at] + text[at + 1 :] for at in range(len(text))}
    others = sorted(set(codes) - {text})
    return [code for code in others if code in swapped] or [
        code
        for code in others
        if code in shortened or (len(code) == len(text) and sum(map(str.__ne__, code, text)) == 1)
    ]


def described(codes: list[str], directory: Directory) -> str:
    names = [f"{code} ({place.name})" if (place := directory.find(code)) else code for code in codes[:_MOST_NAMED]]
    return " or ".join(names) + (" or others" if codes[_MOST_NAMED:] else "")


def _by_name(text: str, codes: Collection[str], directory: Directory) -> list[str]:
    """Find the airports that a text such as `Boston`, `Portland, ME`, `Logan Intl` or `Boston (BOS)` fits best."""
    for bracket, token in re.findall(r"(\(?)\b([A-Z]{3})\b", text):
        rest = set(_words(text)) - {token.lower()}
        if (place := directory.find(token)) and (bracket or rest & set(_words(f"{place.name} {place.city}"))):
            is_its_own_word = token.lower() not in _words(f"{place.name} {place.city}")
            if bracket or is_its_own_word:
                return [token]
    state = re.search(r",\s*([A-Z])([A-Z])\b", text.removesuffix(", US"))
    wanted = _words(text.replace(state[0], " ") if state else text)
    exact, begun, contained = [], [], []
    for code in sorted(codes) if wanted else ():
        place = directory.find(code)
        if not place or (state and not re.match(f"{state[1]}.*{state[2]}", (place.region or "").upper())):
            continue
        name, city = _words(place.name or ""), _words(place.city or "")
        if name == wanted and name[: len(city)] != wanted:
            exact.append(code)
        if wanted in (name[: len(wanted)], city[: len(wanted)]):
            begun.append(code)
        if set(wanted) <= {*name, *city, *_words(place.region or "")} and set(wanted) & {*name, *city}:
            contained.append(code)
    # A city's name may be one airport's whole name and still fit another, as Orlando does.
    return exact if len(exact) == 1 and len(wanted) > 1 else begun or contained


@cache
def _words(text: str) -> tuple[str, ...]:
    words = map(normal_name, re.split(r"[\s,./()-]+", text))
    return tuple(_SPELT_OUT.get(word, word) for word in words if word and word not in _FILLER)
