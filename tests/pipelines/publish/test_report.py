import contextlib
import os
import shutil
from datetime import date

import altair as alt
import numpy as np
import polars as pl
import pytest
from playwright.sync_api import sync_playwright

from knockon.pipelines.common.errors import KnockonError
from knockon.pipelines.common.periods import parse_period
from knockon.pipelines.lake.build import Build
from knockon.pipelines.lake.declared.flights import QUALITY_FLAGS
from knockon.pipelines.lake.declared.metrics import SUMS
from knockon.pipelines.lake.manifest import load_manifest
from knockon.pipelines.lake.store import Store
from knockon.pipelines.publish.report import sums, trust
from knockon.pipelines.publish.report.charts import specifications
from knockon.pipelines.publish.report.content import gather
from knockon.pipelines.publish.report.page import render
from support.commands import knockon, refusal
from support.flights import build, flight, snapshot, table, write_csv

ODD_NAME = "</script><b>"
CHROMIUM_FLAGS = [
    *("--disable-gpu", "--disable-quic", "--no-first-run"),
    *("--disable-background-networking", "--disable-component-update", "--disable-sync"),
]


@pytest.fixture(scope="module")
def browser():
    path = shutil.which("chromium") or shutil.which("chromium-browser")
    if not path:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("there is no chromium on PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=CHROMIUM_FLAGS)


@contextlib.contextmanager
def opened(browser, file, width=1200):
    """The drawn page. Any request, console error or gap in a sentence fails the test."""
    page, faults = browser.new_page(viewport={"width": width, "height": 900}, offline=True), []
    page.route(lambda url: url != file.as_uri(), lambda route: (faults.append(route.request.url), route.abort()))
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    page.on("pageerror", lambda error: faults.append(str(error)))
    page.goto(file.as_uri())
    page.wait_for_selector("body[aria-busy=false]")
    yield page
    assert [it for it in ("NaN", "undefined", "null", "Infinity") if it in page.inner_text("main")] == []
    assert faults == []
    page.close()


def choose(page, name, value):
    page.select_option(f"#{name}", value)
    page.wait_for_selector("body[aria-busy=false]")


def reading(lake):
    return Build(Store.at(lake), load_manifest(Store.at(lake)))


def two_legs(day, **changes):
    back = {"Origin": "DFW", "Dest": "ORD", "CRSDepTime": "1040", "Flight_Number_Reporting_Airline": 2}
    shared = {"FlightDate": f"2021-03-{day:02}", "DepDelay": 10 * day, "ArrDelay": 10 * day} | changes
    return [flight(**shared), flight(**back, **shared)]


def test_every_chart_draws_and_fits_a_phone(browser, small_lake):
    with opened(browser, small_lake / "report.html", width=390) as page:
        for name in specifications().keys() - {"map"}:
            assert page.locator(f"#{name} svg .role-mark path").count(), name
        orange = """canvas => canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height).data
            .some((red, at, all) => at % 4 == 0 && red > all[at + 2] + 100)"""
        assert page.locator("#map canvas").evaluate(orange)
        assert page.evaluate("document.documentElement.scrollWidth") == 390
        assert page.is_visible("#simulated")
        assert page.locator(".caution").count() == 2
        assert "knockon validate" in page.inner_text("#unvalidated")


def test_filters_recompute_rates_from_sums(browser, small_lake):
    legs = table(small_lake, "legs").with_columns(late=pl.col("arrival_delay_minutes").clip(0))
    carrier = legs["carrier"].min()
    own = legs.filter(carrier=carrier)
    steps = [("carrier", "", legs), ("carrier", carrier, own)]
    steps.append(("period", "2023-02", own.filter(pl.col("flight_date").dt.month() == 2)))
    drawings = set()
    with opened(browser, small_lake / "report.html") as page:
        for name, value, rows in steps:
            choose(page, name, value)
            on_time = (rows["arrival_delay_minutes"] < 15).mean()
            expected = [f"{on_time:.0%}", f"{rows['late'].mean():.1f} min", f"{rows.height:,}"]
            assert page.locator("#headline b").all_inner_texts()[1:] == expected
            drawings.add(
                tuple(page.locator("#hours .role-mark path").evaluate_all("all => all.map(it => it.ariaLabel)"))
            )
        worst = table(small_lake, "airport_metrics").filter(month=date(2023, 2, 1), tnd_rank=1)
        assert f"({worst['airport'].item()}) spreads the most" in page.inner_text("#airports-finding")
        assert not page.is_visible("#trend")
    assert len(drawings) == len(steps)


def test_a_name_stays_text(browser, tmp_path):
    names = write_csv(tmp_path / "names.csv", [{"Code": "AA", "Description": ODD_NAME}])
    source = write_csv(tmp_path / "rows.csv", [row for day in range(1, 9) for row in two_legs(day)])
    build(tmp_path / "lake", source, side={"carriers": names})
    with opened(browser, tmp_path / "lake" / "report.html") as page:
        choose(page, "carrier", "AA")
        for place in ("carrier", "carriers-finding", "carriers-table", "bottlenecks-table", "fepd"):
            assert ODD_NAME in page.text_content(f"#{place}"), place
        page.locator("#otpf .mark-symbol.role-mark path").last.hover()
        assert ODD_NAME in page.inner_text("#vg-tooltip-element")
        assert not page.is_visible("#simulated")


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
    assert "not an HTML file" in refusal("report", "--lake", small_lake, "--to", tmp_path / "legs.parquet")
    with pytest.raises(KnockonError, match="--model learned"):
        gather(reading(small_lake), model="learned")


def test_the_quick_check_agrees_with_validation(small_lake, tmp_path):
    lake = shutil.copytree(small_lake, tmp_path / "lake")
    quick = gather(reading(lake))["trust"]
    knockon("validate", "--lake", lake, "--months", "2023-04", "--workers", 1)
    full = trust.validated(reading(lake), "loglaplace")
    ours, theirs = ({(it["carrier"], it["forecaster"]): it["value"] for it in x["briers"]} for x in (quick, full))
    assert {name for _, name in ours} == {"loglaplace", "constant", "history"}
    assert ours == pytest.approx({key: theirs[key] for key in ours}, abs=1e-5)
    assert build(lake)["rebuilt"] == {"report": ["all"]}


def test_the_charts_are_valid_vega_lite():
    for chart in specifications().values():
        (alt.LayerChart if "layer" in chart else alt.Chart).validate(chart)


def test_the_whole_archive_stays_under_ten_megabytes(browser, small_lake, tmp_path):
    months, random = parse_period("1987-10..2026-01").months(), np.random.default_rng(0)
    carriers, airports = [f"{it:02}" for it in range(30)], [f"{it:03}" for it in range(400)]

    def summary(measures, **keys):
        rows = pl.DataFrame({"month": months})
        for name, values in keys.items():
            rows = rows.join(pl.DataFrame({name: values}), how="cross")
        return rows.with_columns(
            pl.Series(name, random.uniform(1e5, 1e6, rows.height)).cast(dtype) for name, dtype in measures.items()
        )

    measures = {name: column.dtype for name, column in SUMS.items()}
    flags = dict.fromkeys(["rows", "is_cancelled", "is_diverted", *QUALITY_FLAGS], pl.Int64)
    tables = [
        summary(measures, carrier=carriers),
        summary(measures, airport=airports),
        summary(measures, carrier=carriers, departure_hour=range(24)),
        summary(flags, carrier=carriers),
    ]
    content = gather(reading(small_lake))
    content |= {"months": months, "scored": months, "periods": sums.periods(months)}
    content |= {"sums": sums.packed(months, *tables), "places": content["places"][:1] * len(airports)}
    file = tmp_path / "report.html"
    size = file.write_bytes(render(content))
    print(f"{len(months)} months: {size:,} bytes")
    assert size < 10_000_000
    # 2024 is held partly as a year and partly by the month.
    flown = tables[3].filter(pl.col("month").str.starts_with("2024"))["rows"].sum()
    with opened(browser, file) as page:
        choose(page, "period", "2024")
        assert f"Of {flown:,} flights" in page.inner_text("#flags-finding")
