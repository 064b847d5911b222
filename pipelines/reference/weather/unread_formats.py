"""The weather formats that knockon knows and does not read, each with its name and what to get in its place."""

import re
from collections.abc import Collection

_DAILY = "Download GHCN-Daily or Local Climatological Data in its place."
_HOURLY = "Download GHCNh or Local Climatological Data in its place."
_GSOD = f"is a Global Summary of the Day (GSOD), which NOAA retired in August 2025, and whose days are UTC's. {_DAILY}"
_ISD = f"is from the Integrated Surface Database (ISD), which NOAA retired in August 2025. {_HOURLY}"
_ISD_LITE = f"is ISD-Lite, which NOAA retired in August 2025. {_HOURLY}"
_METAR = "holds raw METAR reports. Download them decoded, from the Iowa Environmental Mesonet's ASOS archive."
_POINTS = "Download the airports' own weather from Open-Meteo, as CSV or JSON."

# Normalised column names, of which a header must have all.
_BY_COLUMNS = {
    "frshtt": _GSOD,
    "wdsp mxspd": _GSOD,
    "wnd tmp": _ISD,
    "wnd cig": _ISD,
    "wban skycondition": f"is Quality Controlled Local Climatological Data (QCLCD), which NOAA retired. {_HOURLY}",
    "wban yearmonthday": f"is Quality Controlled Local Climatological Data (QCLCD), which NOAA retired. {_DAILY}",
    "hpcp": f"is NOAA's retired Hourly Precipitation Data. {_HOURLY}",
    **dict.fromkeys(["emxt", "emxp", "dp01", "dx32"], f"is a Global Summary of the Month or Year. {_DAILY}"),
    **dict.fromkeys(["dlytmaxnormal", "hlytempnormal", "mlytmaxnormal"], f"holds climate normals. {_DAILY}"),
}
# What a table holds if it has these columns and fits no layout.
_BY_LAST_COLUMNS = {"metar": _METAR, "rawtext": _METAR}
_BY_START = {
    rb"GRIB": f"is a GRIB grid. {_POINTS}",
    rb"CDF[\x01\x02\x05]": f"is a NetCDF grid. {_POINTS}",
    rb"BUFR": f"holds raw BUFR reports. {_HOURLY}",
    rb"STN--- +WBAN": _GSOD,
    rb"\d{4}[0-9A-Z]{6}\d{17}.[+-]\d{5}[+-]\d{6}": _ISD,
    rb"\d{4} [ \d]\d [ \d]\d [ \d]\d( +-?\d+){8}": _ISD_LITE,
    rb"([^,]{0,400}\s)?[A-Z][A-Z0-9]{3} \d{6}Z \d{4}/\d{4} ": f"holds raw TAF forecasts. {_POINTS}",
    rb"([^,|;\t]{0,400}\s)?[A-Z][A-Z0-9]{3} \d{6}Z ": _METAR,
    rb"\d{4},\d\d?(,-?[\d.]*){7,10}\s": "has Meteostat's monthly figures. Download the daily or the hourly ones.",
}


def refusal_by_start(start: bytes) -> str | None:
    """Say what a file is, to follow its name, if its first bytes are those of a format that is not read."""
    return next((reason for mark, reason in _BY_START.items() if re.match(mark, start)), None)


def refusal_by_columns(names: Collection[str], *, fits_layout: bool) -> str | None:
    """Do likewise by a header. Some of these formats share enough columns with a layout to be misread as it."""
    reasons = _BY_COLUMNS if fits_layout else _BY_COLUMNS | _BY_LAST_COLUMNS
    return next((reason for marks, reason in reasons.items() if set(marks.split()) <= set(names)), None)
