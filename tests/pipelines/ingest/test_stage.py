import json

from support.flights import build, csv_text, table
from support.source_rows import ROWS


def test_every_row_read_is_kept_or_rejected_with_its_line_and_text(tmp_path):
    lines = csv_text(ROWS).splitlines()
    bad = {
        3: (lines[2].replace("2021-03-02", "2021-02-30"), "cannot be read"),
        5: (lines[4].replace("0800", "0875"), "CRSDepTime '875' is no time of day"),
        7: (lines[6] + ",1,2", "17 fields where the header has 15"),
        9: ("2021-03-08,AA", "2 fields"),
        11: (lines[10].replace("ORD", ""), "Origin is missing"),
        13: (lines[12].replace(",120,", ",soon,"), "CRSElapsedTime 'soon' cannot be read"),
        15: (lines[14].replace("N101AA", '"N101AA'), "fields"),
        17: (lines[0], "cannot be read"),
    }
    for number, (line, _) in bad.items():
        lines[number - 1] = line
    (tmp_path / "a.csv").write_text("\n".join(lines) + "\n")
    summary = build(tmp_path / "lake", tmp_path / "a.csv", until="ingest")
    assert summary["rows"] == {"read": 28, "kept": 20, "rejected": 8, "replaced": 0}
    rejects = table(tmp_path / "lake", "rejects")
    assert rejects["line"].to_list() == list(bad)
    for file, line, reason, raw in rejects.iter_rows():
        assert (file, raw) == ("a.csv", bad[line][0])
        assert bad[line][1] in reason
    assert table(tmp_path / "lake", "flights").height == 20


def test_the_simulated_archive_gives_its_true_counts(small_lake, archive):
    truth = json.loads((archive / "truth.json").read_text())["totals"]
    flights = table(small_lake, "flights")
    assert flights.height == flights["flight_id"].n_unique() == truth["rows"]
    assert table(small_lake, "rejects").height == truth["unreadable"] > 0
    flags = {"is_cancelled": "cancelled", "is_diverted": "diverted", "is_duplicate": "duplicates", "is_leg": "legs"}
    assert {flag: flights[flag].sum() for flag in flags} == {flag: truth[name] for flag, name in flags.items()}
    assert not flights["is_arrival_clock_mismatch"].any()
