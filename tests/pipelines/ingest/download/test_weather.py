import threading
import time
from datetime import date, datetime
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, urlsplit

import polars as pl
import pytest

from knockon.configs.settings import settings_from
from knockon.flows.cluster import Cluster
from knockon.flows.steps import run_steps
from knockon.flows.update import UpdateOptions, run_update
from knockon.pipelines.ingest.download import weather
from knockon.pipelines.lake import Store, open_for_writing, run_serially
from support.bts_server import bts_server
from support.flights import table

PAUSE = 0.05


class Mesonet(BaseHTTPRequestHandler):
    """Reports 0.01 inches of rain each hour. The server's `faults` are statuses or bodies for the next requests."""

    def do_GET(self):
        query = parse_qs(urlsplit(self.path).query)
        self.server.requests.append(query | {"at": time.monotonic()})
        first, last = (datetime.fromisoformat(query[end][0]) for end in ("sts", "ets"))
        hours = pl.datetime_range(first, last, "1h", eager=True).dt.strftime("%Y-%m-%d %H:51")
        rows = "".join(f"{station},{hour},50.00,0.01\n" for station in query["station"] for hour in hours)
        answer = self.server.faults.pop(0) if self.server.faults else f"#DEBUG: Time Zone -> Etc/UTC\n{HEADER}{rows}"
        self.send_response(answer if isinstance(answer, int) else 200)
        self.end_headers()
        self.wfile.write(str(answer).encode())

    def log_message(self, *_):
        pass


HEADER = "station,valid,tmpf,p01i\n"


@pytest.fixture
def mesonet():
    with ThreadingHTTPServer(("127.0.0.1", 0), Mesonet) as server:
        server.requests, server.faults = [], []
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


@pytest.fixture
def update(tmp_path, mesonet, monkeypatch):
    monkeypatch.setattr(Cluster, "__call__", staticmethod(run_serially))
    config = tmp_path / "loopback.toml"
    config.write_text(
        f'[download]\nweather_url = "http://127.0.0.1:{mesonet.server_port}/asos.py"\n'
        f"weather_pause_seconds = {PAUSE}\nbackoff_seconds = 0.0\nattempts = 4\n"
    )
    with bts_server() as flights:
        flights.publish("2021-01", "2021-02")

        def run(months, **options):
            asked = UpdateOptions(str(tmp_path / "lake"), months, config=str(config), mirror=flights.url, **options)
            return run_update(asked, run_steps)

        yield run


def states(summary):
    return [outcome.state for outcome in summary.downloads if outcome.period.endswith("weather")]


def test_weather_is_fetched_patiently_and_kept_current(update, mesonet, tmp_path, monkeypatch):
    monkeypatch.setattr(weather, "AIRPORTS_A_REQUEST", 1)
    mesonet.faults += [503, "ERROR: server over capacity\n", f"{HEADER}ORD,2021-01-01 00:51,5"]
    summary = update("2021-01", fetch_weather=True)
    assert (summary.ok, states(summary)) == (True, ["new"])
    airports = table(tmp_path / "lake", "airports")["airport"].to_list()
    assert [request["station"] for request in mesonet.requests[3:]] == [[airport] for airport in sorted(airports)]
    assert pl.Series([request["at"] for request in mesonet.requests]).diff().min() >= PAUSE
    days = table(tmp_path / "lake", "airport_weather")
    assert days.height == 31 * len(airports)
    assert days["precipitation_mm"].to_list() == pytest.approx([24 * 0.254] * days.height, abs=0.1)
    assert summary.side_tables["weather"].covered == summary.rows.kept

    mesonet.requests.clear()
    assert states(update("2021-01..2021-02")) == ["unchanged", "new"]
    assert {request["sts"][0] for request in mesonet.requests} == {"2021-01-31T00:00Z"}


def test_a_failed_month_keeps_its_flights_and_is_asked_for_again_until_it_has_settled(update, mesonet, tmp_path):
    mesonet.faults.append(422)
    summary = update("2021-01", fetch_weather=True)
    assert (summary.ok, states(summary), summary.months) == (False, ["failed"], ["2021-01"])
    assert "422" in summary.downloads[-1].reason

    def fetch(today):
        mesonet.requests.clear()
        with open_for_writing(Store.at(tmp_path / "lake")) as build:
            assert build.settings.download.weather_url.startswith("http://127.0.0.1:")
            (outcome,) = weather.fetch_weather(build, ["2021-01"], build.settings.download, today)
        return outcome.state, len(mesonet.requests)

    mesonet.faults.append(f"{HEADER}ORD,2021-01-01 00:51,warm,0\n")
    assert fetch(date(2021, 2, 2)) == ("failed", 1)
    assert fetch(date(2021, 2, 2)) == ("new", 1)
    assert fetch(date(2021, 3, 1)) == ("unchanged", 1)
    assert fetch(date(2021, 3, 2)) == ("unchanged", 0)


def test_traces_and_both_ids_of_a_renamed_airport_are_asked_for():
    query = parse_qs(urlsplit(weather._address(settings_from().download, "2026-07", ["ORD", "PBI"])).query)
    assert (query["station"], query["trace"]) == (["ORD", "PBI", "DJT"], ["T"])
