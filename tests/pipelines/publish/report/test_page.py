from pathlib import Path

import openpyxl
import pytest

from knockon import report
from knockon.pipelines.publish.report.charts import LEGENDS, specifications
from support.flights import build, flight, table, write_csv
from support.pages import choose, opened
from support.reports import two_legs

ODD_NAME = "=1+1</script><b>"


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
