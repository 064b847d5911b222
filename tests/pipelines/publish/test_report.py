import re
import shutil
from pathlib import Path

import altair as alt
import numpy as np
import openpyxl
import polars as pl
import pytest

from knockon import report, top, validate
from knockon.pipelines.common.errors import KnockonError
from knockon.pipelines.common.periods import parse_period
from knockon.pipelines.lake.build import Build
from knockon.pipelines.lake.manifest import load_manifest
from knockon.pipelines.lake.store import Store
from knockon.pipelines.publish.report import calibration, sums
from knockon.pipelines.publish.report.charts import LEGENDS, specifications
from knockon.pipelines.publish.report.content import joined, sections
from knockon.pipelines.publish.report.page import render
from support.commands import knockon, refusal
from support.flights import build, flight, snapshot, table, write_csv
from support.pages import choose, opened
from support.queries import database, one

ODD_NAME = "=1+1</script><b>"


def gather(view, **choices):
    return joined([section() for section in sections(view, **choices)])


def reading(lake):
    return Build(Store.at(lake), load_manifest(Store.at(lake)))


def two_legs(day, **changes):
    back = {"Origin": "DFW", "Dest": "ORD", "CRSDepTime": "1040", "Flight_Number_Reporting_Airline": 2}
    shared = {"FlightDate": f"2021-03-{day:02}", "DepDelay": 10 * day, "ArrDelay": 10 * day} | changes
    return [flight(**shared), flight(**back, **shared)]


def test_every_chart_draws_with_a_name_and_a_true_legend_and_fits_a_phone(browser, weather_lake):
    with opened(browser, weather_lake / "report.html", width=390) as page:
        page.click("#tnd-details summary")
        page.wait_for_selector("#pfnd svg")
        page.wait_for_selector("body[aria-busy=false]")
        for name in specifications().keys() - {"map", "forecast-brier", "forecast-calibration"}:
            assert page.locator(f"#{name} svg .role-mark [aria-label]").count(), name
            assert page.inner_text(f"#{name}-title") in page.get_attribute(f"#{name}", "aria-label")
        for name in LEGENDS:
            marks = "all => all.map(mark => getComputedStyle(mark)[mark.hasAttribute('fill') ? 'fill' : 'stroke'])"
            swatches = "all => all.map(swatch => swatch.style.background)"
            drawn = set(page.locator(f"#{name} .role-mark:not(.mark-text) > [aria-label]").evaluate_all(marks))
            assert drawn == set(page.locator(f"#{name}-legend i").evaluate_all(swatches)), name
        orange = """canvas => canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height).data
            .some((red, at, all) => at % 4 == 0 && red > all[at + 2] + 100)"""
        assert page.locator("#map canvas").evaluate(orange)
        assert page.evaluate("document.documentElement.scrollWidth") == 390
        assert page.is_visible("#simulated")
        assert "knockon validate" in page.inner_text("#unvalidated")
        page.click("nav >> text=Trust")
        assert (
            0
            <= page.locator("#s-trust h2").bounding_box()["y"] - page.locator("#filters").bounding_box()["height"]
            < 99
        )


def test_the_address_keeps_the_filters_and_the_day(browser, small_lake, tmp_path):
    carrier = table(small_lake, "legs")["carrier"].min()
    file = Path(report(small_lake, to=tmp_path / "own.html", carrier=carrier.lower()).file)
    with opened(browser, file, address="#period=2023-02&carrier=unknown") as page:
        assert (page.input_value("#carrier"), page.input_value("#period")) == (carrier, "2023-02")
        page.click("#calendar [value='2023-02-07']")
        page.keyboard.press("ArrowDown")
        choose(page, "carrier", "")
        page.reload()
        page.wait_for_selector("body[aria-busy=false]")
        assert page.inner_text("#headline-scope") == "All carriers · February 2023"
        assert page.inner_text("#day-title") == "Tuesday 14 February 2023"


def test_the_workbook_has_names_formats_filters_and_one_models_rows(small_lake, tmp_path):
    lake = database(small_lake)
    carrier, name = one(lake, "from carriers order by 1")
    book = openpyxl.load_workbook(report(small_lake, to=tmp_path / "summary.xlsx", carrier=carrier).file)
    assert book.sheetnames == ["Summary", "Airports", "Carriers", "Routes", "Flights", "Months", "Days", "Model"]
    assert all(sheet.auto_filter.ref and sheet.freeze_panes for sheet in book)
    assert name in book["Summary"]["A1"].value
    assert "SIMULATED" in book["Summary"]["A2"].value

    def column(sheet, heading):
        return next(cells[1:] for cells in book[sheet].columns if cells[0].value == heading)

    shares = lake.sql(
        f"select avg(on_time) from f where carrier = '{carrier}' group by month order by month"
    ).fetchall()
    assert [cell.value for cell in column("Months", "On time")] == pytest.approx([share for (share,) in shares])
    assert {cell.number_format for cell in column("Months", "On time")} == {"0.0%"}
    assert [cell.value for cell in column("Model", "Sample")] == ["in-sample"] * 3 + ["out of sample"]
    ranked = top("airports", small_lake, carrier=carrier, top=99).rows
    assert [cell.value for cell in column("Airports", "Minutes passed on")] == ranked["caused_minutes"].to_list()


def test_a_lake_whose_delay_is_not_traced_yet_still_has_its_observed_figures(browser, tmp_path):
    build(tmp_path / "lake", write_csv(tmp_path / "rows.csv", two_legs(1) + two_legs(2)), until="metrics")
    with opened(browser, Path(report(tmp_path / "lake").file)) as page:
        assert page.locator("#headline b").all_inner_texts()[:3] == ["50%", "50.0%", "15.0 min"]
        assert "not traced" in page.inner_text(".warning")


def test_a_name_stays_text(browser, tmp_path):
    names = write_csv(tmp_path / "names.csv", [{"Code": "AA", "Description": ODD_NAME}])
    source = write_csv(tmp_path / "rows.csv", [row for day in range(1, 9) for row in two_legs(day)])
    build(tmp_path / "lake", source, side={"carriers": names})
    with opened(browser, tmp_path / "lake" / "report.html") as page:
        choose(page, "carrier", "AA")
        for place in ("carrier", "carriers-finding", "carriers-table", "bottlenecks-finding", "title", "fepd"):
            assert ODD_NAME in page.text_content(f"#{place}"), place
        page.locator("#fepd .mark-rect.role-mark path").last.hover()
        assert ODD_NAME in page.inner_text("#vg-tooltip-element")
        assert not page.is_visible("#simulated")
    book = openpyxl.load_workbook(report(tmp_path / "lake", to=tmp_path / "summary.xlsx").file)
    assert (book["Carriers"]["C2"].value, book["Carriers"]["C2"].data_type) == (ODD_NAME, "s")


@pytest.mark.parametrize(
    ("rows", "choices", "words"),
    [
        ([flight()], {}, "No recurring flight"),
        (two_legs(1, Tail_Number=""), {}, "That takes tail numbers"),
        ([flight(Cancelled=1, ArrDelay="")], {}, "No flight was scored"),
        (two_legs(1) + two_legs(2), {"models": ["learned"]}, "Only the paper's model can answer"),
    ],
    ids=["one flight", "no tails", "nothing scored", "learned only"],
)
def test_a_thin_lake_says_what_it_lacks(browser, tmp_path, rows, choices, words):
    build(tmp_path / "lake", write_csv(tmp_path / "rows.csv", rows), **choices)
    with opened(browser, tmp_path / "lake" / "report.html") as page:
        assert words in page.inner_text("main")
    report(tmp_path / "lake", to=tmp_path / "summary.xlsx")


def test_the_stage_writes_only_when_needed_and_always_the_same(tmp_path):
    source, file = write_csv(tmp_path / "rows.csv", two_legs(1) + two_legs(2)), tmp_path / "lake" / "report.html"
    build(file.parent, source)
    first = file.read_bytes()
    assert "report" not in build(file.parent, source)["rebuilt"]
    file.unlink()
    build(file.parent, source)
    build(tmp_path / "other", source)
    assert file.read_bytes() == first == (tmp_path / "other" / "report.html").read_bytes()
    build(file.parent, write_csv(source, two_legs(1) + two_legs(3)))
    assert file.read_bytes() != first


def test_the_command_leaves_the_lake_alone(small_lake, tmp_path):
    before, file = snapshot(small_lake), tmp_path / "new" / "february.html"
    knockon("report", "--lake", small_lake, "--out", file, "--months", "2023-02")
    assert '"scored":["2023-02"]' in file.read_text(encoding="utf-8")
    assert snapshot(small_lake) == before
    assert ".html or .htm or .xlsx" in refusal("report", "--lake", small_lake, "--to", tmp_path / "legs.parquet")
    with pytest.raises(KnockonError, match="--model learned"):
        gather(reading(small_lake), model="learned")


def test_the_quick_check_agrees_with_validation(browser, small_lake, tmp_path):
    lake = shutil.copytree(small_lake, tmp_path / "lake")
    quick = gather(reading(lake))["trust"]
    validate(lake, months="2023-04")
    full = calibration.validated(reading(lake), "loglaplace")
    ours, theirs = ({(it["carrier"], it["forecaster"]): it["value"] for it in x["briers"]} for x in (quick, full))
    assert {name for _, name in ours} == {"loglaplace", "constant", "history"}
    assert ours == pytest.approx({key: theirs[key] for key in ours}, abs=1e-5)
    assert build(lake)["rebuilt"] == {"report": ["all"]}
    scores = table(lake, "validation").filter(sample="timetable", validated_month="all", carrier="all", measure="brier")
    bins = table(lake, "calibration").filter(
        sample="timetable", validated_month="all", carrier="all", forecaster="forecast"
    )
    figures = [f"{bins[name].mean():.0%}" for name in ("share_on_time", "forecast_on_time")]
    figures += [f"{value:.4f}" for value in scores["value"].drop_nulls()]
    with opened(browser, lake / "report.html") as page:
        said = page.locator("#s-trust .finding").first.inner_text()
        assert sorted(re.findall(r"\d+%|0\.\d+", said)) == sorted(figures)
        assert "holds hindsight" in page.inner_text("#trust-finding")
        assert page.is_visible("#forecast-calibration svg")


def test_the_charts_are_valid_vega_lite():
    for chart in specifications().values():
        (alt.LayerChart if "layer" in chart else alt.Chart).validate(chart)


def test_the_whole_archive_stays_under_ten_megabytes(browser, small_lake, tmp_path):
    """460 months of 20 carriers, each at 80 airports of 400, with sums as large as real ones."""
    months, random = parse_period("1987-10..2026-01").months(), np.random.default_rng(0)
    view, span = reading(small_lake), parse_period("2023-01..2023-04")
    shapes = sums.observed_tables(view, span) | sums.modelled_tables(
        view, "loglaplace", {"2023-01": span.within("2023-01")}
    )
    levels = {"carrier": [f"{code:02}" for code in range(20)], "departure_hour": range(24), "position": range(1, 9)}

    def archive_of(shape):
        rows = pl.DataFrame({"month": [parse_period(month).first for month in months]})
        airports = [f"{code:03}" for code in range(80 if "carrier" in shape.columns else 400)]
        for name, values in (levels | {"airport": airports}).items():
            rows = rows.join(pl.DataFrame({name: values}), how="cross") if name in shape.columns else rows
        largest = 1e3 if rows.width > 2 else 1e5
        measures = [column for column in shape if column.name not in rows.columns and column.count()]
        return rows.with_columns(
            pl.Series(column.name, random.uniform(1, largest, rows.height)).cast(column.dtype) for column in measures
        )

    tables = {name: archive_of(shape) for name, shape in shapes.items()}
    content = gather(view)
    content |= {"months": months, "scored": months, "periods": sums.periods(months)}
    content |= {"sums": content["sums"] | sums.packed(months, tables), "places": content["places"][:1] * 400}
    file = tmp_path / "report.html"
    assert file.write_bytes(render([content])) < 9_000_000  # A real year's calendar takes the rest.
    # 2024 is held partly as a year and partly by the month.
    flown = tables["quality"].filter(pl.col("month").dt.year() == 2024)["rows"].sum()
    with opened(browser, file, address="#period=2024") as page:
        assert f"Of {flown:,} flights" in page.inner_text("#flags-finding")
