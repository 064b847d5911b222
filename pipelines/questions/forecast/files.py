"""Writing a forecast's tables and page to a folder."""

from dataclasses import replace

from knockon.pipelines.common import KnockonError, Option, absolute, check_target, file_system, replacing
from knockon.pipelines.lake import LakeView
from knockon.pipelines.questions.forecast.page import forecast_page
from knockon.pipelines.questions.forecast.result import Forecast

_PAGE = "forecast.html"
_TABLES = ["flights", "carriers", "airports", "days", "comparison"]


def check_folder(view: LakeView, folder: str, inputs: list[str]) -> None:
    """Refuse a bad place to write, before any work is done."""
    system, path = file_system(absolute(folder))
    if system.isfile(path):
        raise KnockonError(f"{folder} is a file. Give ", Option("to"), " a folder.")
    view.check_outside(folder)
    check_target(f"{folder}/{_PAGE}", [".html"])
    targets = {absolute(f"{folder}/{name}.parquet") for name in _TABLES}
    if clash := next((name for name in inputs if absolute(name) in targets), None):
        raise KnockonError(f"Writing to {folder} would overwrite {clash}. Give ", Option("to"), " another folder.")


def write_forecast(forecast: Forecast, folder: str) -> Forecast:
    """Write the files, replacing none until all are written, and return the forecast with their names."""
    folder = folder.rstrip("/")
    tables = {name: getattr(forecast, name) for name in _TABLES if name != "comparison"}
    if forecast.against:
        tables["comparison"] = forecast.against.flights
    files = [*(f"{folder}/{name}.parquet" for name in tables), f"{folder}/{_PAGE}"]
    with replacing(*files) as (*drafts, page):
        for draft, table in zip(drafts, tables.values(), strict=True):
            with draft.open("wb") as file:
                table.write_parquet(file, compression_level=1)
        page.write_bytes(forecast_page(forecast))
    # An earlier forecast's comparison would pass for this one's.
    system, comparison = file_system(absolute(f"{folder}/comparison.parquet"))
    if not forecast.against and system.isfile(comparison):
        system.rm_file(comparison)
    return replace(forecast, files=files)
