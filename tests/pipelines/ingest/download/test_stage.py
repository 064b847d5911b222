import bz2
from datetime import date

import pytest

from knockon.configs.settings import SettingsError, settings_from
from knockon.pipelines.common.errors import KnockonError
from knockon.pipelines.common.periods import parse_period
from knockon.pipelines.ingest.download import stage, transfer
from knockon.pipelines.ingest.download.catalog import targets
from knockon.pipelines.ingest.download.record import RECORD
from knockon.pipelines.ingest.stage import refresh_flights
from knockon.pipelines.lake.store import Store
from knockon.pipelines.lake.writer import open_for_writing
from support.bts_server import bts_server, dead_address, month_zip, name_of, rows_of, self_signed, zipped
from support.flights import csv_text, table

TODAY = date(2021, 8, 20)
JANUARY = name_of("2021-01")


class Updater:
    def __init__(self, lake, server):
        self.lake, self.server, self.waits, self.bytes = lake, server, [], []

    def __call__(self, months="2021-01", force=False, **keys):
        settings = settings_from({"download": {"mirror": self.server.url} | keys}).download
        callbacks = stage.Callbacks(
            lambda done, _: self.bytes.append(done), lambda seconds, _: self.waits.append(seconds)
        )
        wanted = targets(parse_period(months), TODAY, settings)
        self.server.requests.clear()
        self.bytes.clear()
        with open_for_writing(Store.at(self.lake), create=True) as build:
            self.outcomes = list(stage.download(build, wanted, settings, TODAY, callbacks, force=force))
            self.months = build.manifest.months()
        return [outcome.state for outcome in self.outcomes]

    def delays(self):
        with open_for_writing(Store.at(self.lake)) as build:
            refresh_flights(build)
        return table(self.lake, "flights")["arrival_delay_minutes"].to_list()

    def stop_halfway(self):
        self.server.faults[JANUARY] = ["cut", 500]
        assert self(attempts=1) == ["failed"]


@pytest.fixture
def server():
    with bts_server() as running:
        running.publish("2021-01", "2021-02")
        yield running


@pytest.fixture
def update(tmp_path, server):
    return Updater(tmp_path / "lake", server)


def test_a_second_update_transfers_nothing(update, server):
    assert update("2021-01..2021-02") == ["new", "new"]
    assert not (update.lake / "_downloads").exists()
    assert update("2021-01..2021-02") == ["unchanged", "unchanged"]
    assert server.statuses() == [304, 304]
    assert update(force=True) == ["unchanged"]
    assert server.statuses() == [200]


def test_the_nineties_come_by_the_year(update, server):
    server.files["1995.csv.bz2"] = bz2.compress(csv_text(rows_of("1995", per_day=1)).encode())
    assert update("1995-03..1995-05") == ["new"]
    assert (len(server.requests), len(update.months)) == (1, 12)


@pytest.mark.parametrize(
    "behaviour",
    [
        {},
        {"validators": {"Last-Modified"}},
        {"validators": ()},
        {"validators": (), "has_length": False},
        {"ignored": {"If-None-Match"}},
    ],
)
def test_a_reissue_of_the_same_size_replaces_the_month(update, server, behaviour):
    vars(server).update(behaviour)
    assert [update(), update()] == [["new"], ["unchanged"]]
    server.publish("2021-01", delay=7)
    assert update() == ["reissued"]
    assert update.delays() == [7] * 62


def test_without_validators_only_the_head_is_read(update, server):
    server.validators = ()
    server.files[JANUARY] = zipped(csv_text([row | {"Remark": "x" * 20_000} for row in rows_of("2021-01")]))
    assert [update(), update()] == [["new"], ["unchanged"]]
    assert max(update.bytes) < len(server.files[JANUARY]) / 4


def test_passing_faults_are_waited_out(update, server):
    server.faults[JANUARY] = [503, "html", (429, {"Retry-After": "40"}), 500]
    assert update() == ["new"]
    assert update.waits == [2, 4, 40, 16]


def test_a_host_that_asks_for_a_long_wait_is_left_alone(update, server):
    server.faults[JANUARY] = [(429, {"Retry-After": "86400"})]
    assert update("2021-01..2021-02") == ["failed", "failed"]
    assert (server.statuses(), update.waits) == ([429], [])


def test_a_dead_host_costs_two_backoffs(update):
    with dead_address() as address:
        assert set(update("2000..2020", mirror=address)) == {"failed"}
    assert update.waits == [2, 4, 8, 16] * 2
    assert "seems to be down" in update.outcomes[-1].reason


def test_many_bad_months_do_not_stop_a_good_one(update, server):
    for month in parse_period("2020").months():
        server.faults[name_of(month)] = [500] * 9
    assert update("2020..2021-01") == ["failed"] * 12 + ["new"]
    assert len(update.waits) == 8


def test_absence_is_a_failure_only_once_overdue(update, server):
    assert update("2021-04..2022") == ["failed"] + ["unpublished"] * 4
    assert len(server.requests) == 4


def test_renamed_files_are_a_setting(update, server):
    server.publish("2021-06")
    update("2021-06")
    server.files = {"ontime-2021-06.zip": month_zip("2021-06", delay=3)}
    assert update("2021-06") == ["failed"]
    assert "download.monthly_url" in update.outcomes[0].reason
    assert update("2021-06", monthly_url=server.url + "/ontime-{year}-{month:02d}.zip") == ["reissued"]
    assert update.delays() == [3] * 60


def test_a_refused_user_agent_is_a_setting(update):
    assert update(user_agent="python-httpx/1") == ["failed"]
    assert "download.user_agent" in update.outcomes[0].reason


def test_a_certificate_needs_a_trusted_issuer(tmp_path, server):
    certificate = self_signed(tmp_path / "ca.pem")
    with bts_server(certificate) as secure:
        secure.publish("2021-01")
        update = Updater(tmp_path / "lake", secure)
        assert (update(), update.waits) == (["failed"], [])
        assert "download.ca_bundle" in update.outcomes[0].reason
        secure.faults[JANUARY] = [(302, {"Location": f"{server.url}/{JANUARY}"})]
        assert (update(ca_bundle=str(certificate)), server.requests) == (["failed"], [])
        assert update(ca_bundle=str(certificate)) == ["new"]
        with pytest.raises(KnockonError, match=r"absent\.pem: cannot load"):
            update(ca_bundle=str(tmp_path / "absent.pem"))


def test_a_redirect_is_followed(update, server):
    server.files["moved"] = server.files.pop(JANUARY)
    server.faults[JANUARY] = [(303, {"Location": "/moved"})]
    assert update() == ["new"]


def test_a_link_that_keeps_dropping_gets_there(update, server):
    server.faults[JANUARY] = ["cut"] * 4
    assert update(attempts=2) == ["new"]
    assert server.statuses() == [200, 206, 206, 206, 206]


def test_a_stalled_transfer_times_out_and_resumes(update, server):
    server.faults[JANUARY] = ["stall"]
    assert update(timeout_seconds=1.0) == ["new"]
    assert server.statuses()[-1] == 206


@pytest.mark.parametrize(
    ("ignored", "delay", "statuses"),
    [((), 0, [206]), ({"Range"}, 0, [200]), ((), 7, [200]), ({"If-Range"}, 7, [206, 200])],
    ids=["resumed", "range ignored", "reissued", "reissued and if-range ignored"],
)
def test_the_next_update_finishes_a_partial_file(update, server, ignored, delay, statuses):
    update.stop_halfway()
    server.ignored = ignored
    server.publish("2021-01", delay=delay)
    assert (update(), server.statuses()) == (["new"], statuses)
    assert update.delays() == [delay] * 62


def test_a_cut_that_only_the_content_shows_is_fetched_again(update, server):
    server.has_length, server.faults[JANUARY] = False, ["cut"]
    assert (update(), server.statuses()) == (["new"], [200, 200])


BAD_FILES = {
    "HTML page": b"<html>Sorry</html>",
    "holds flights of 2020-12": month_zip("2020-12"),
    "holds flights of 2021-02": month_zip("2021-02"),
    "corrupt": month_zip("2021-01").replace(b"ORD", b"LAX", 1),
    "truncated": month_zip("2021-01")[:900],
    "holds no table": zipped(None),
    "no flights": zipped(csv_text(rows_of("2021-01")).partition("\n")[0] + "\n"),
    "15 of 31 days": month_zip("2021-01-01..2021-01-15"),
    "31 rows in place of 62": month_zip("2021-01", per_day=1),
    "empty": b"",
}


@pytest.mark.parametrize("reason", BAD_FILES)
def test_a_bad_file_replaces_nothing_and_stops_nothing(update, server, reason):
    server.publish("2021-01", delay=5)
    update()
    server.files[JANUARY] = BAD_FILES[reason]
    assert update("2021-01..2021-02", keep_files=True) == ["failed", "new"]
    assert reason in update.outcomes[0].reason
    assert update.delays() == [5] * 62 + [0] * 56
    assert [file.name for file in (update.lake / "_downloads").rglob("*")] == [name_of("2021-02")]


def test_a_stray_row_makes_no_month(update, server):
    server.files[JANUARY] = zipped(csv_text(rows_of("2021-01", per_day=4) + rows_of("2021-02-01", per_day=1)))
    assert (update(), update.months) == (["new"], ["2021-01"])


def test_an_oversized_file_is_dropped(update, monkeypatch):
    monkeypatch.setattr(transfer, "MAX_BYTES", 100)
    assert update() == ["failed"]
    assert not update.lake.exists()


@pytest.mark.parametrize(("step", "state"), [("check_and_ingest", "new"), ("save_record", "unchanged")])
def test_an_interruption_loses_no_download(update, server, monkeypatch, step, state):
    def interrupt(*_):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(stage, step, interrupt)
        update()
    assert (update(), server.statuses()) == ([state], [206])
    assert update.delays() == [0] * 62


def test_a_record_that_is_damaged_or_ahead_of_the_lake_is_mended(update):
    update()
    (update.lake / RECORD).write_text("{")
    assert update() == ["unchanged"]
    (update.lake / "_knockon/manifest.json").write_text('{"format_version": 1}')
    assert update() == ["new"]


def test_a_shared_folder_keeps_its_own_files(update, tmp_path):
    (tmp_path / JANUARY).write_text("mine")
    assert update(folder=str(tmp_path)) == ["new"]
    assert (tmp_path / JANUARY).read_text() == "mine"


@pytest.mark.parametrize(
    "keys",
    [
        {"proxy": "me:secret@proxy"},
        {"proxy": "http://me:1/secret@proxy"},
        {"mirror": "/data"},
        {"monthly_url": "http://a/{yr}"},
    ],
)
def test_a_bad_address_is_named_without_its_password(keys):
    with pytest.raises(SettingsError, match=f"download.{next(iter(keys))}") as refused:
        settings_from({"download": keys})
    assert "secret" not in str(refused.value)
