from datetime import date

import numpy as np
import polars as pl
import pytest
import statsmodels.api as sm
from hypothesis import given, strategies as st
from scipy import sparse

from knockon.pipelines.common import KnockonError, parse_period
from knockon.pipelines.lake import LakeView, Manifest, Store
from knockon.pipelines.models.forecast.glm import fit_glm
from knockon.pipelines.models.forecast.spread import Spread
from knockon.pipelines.schedules.timetable import load_timetable
from knockon.pipelines.schedules.weekdays import weekday_bits

# Daylight saving begins on 9 March.
BTS = """FlightDate,UniqueCarrier,FlightNum,Origin,Dest,CRSDepTime,CRSArrTime
2008-03-07,B6,1,JFK,LAX,1900,2200
2008-03-10,B6,1,JFK,LAX,1900,2200
2008-03-07,B6,2,LAX,JFK,2300,715
2008-03-10,B6,2,LAX,JFK,2300,715
"""
SHEET = """Flight;From;To;STD;STA;Effective from;Effective to;Days
B6 1;JFK;LAX;19:00;22:00;04.03.2008;13.03.2008;1...5..
B62;lax;JFK;11:00 PM;07:15+1;04.03.2008;13.03.2008;Mon, Fri
"""
SCHEDULE = """flight_id,tail_number,origin,dest,departure_utc,arrival_utc,turn_after_minutes
20080307-B6-1-JFK-1900,N643JB#2,JFK,LAX,2008-03-08T00:00Z,2008-03-08T06:00Z,35
20080307-B6-2-LAX-2300,N643JB#2,LAX,JFK,2008-03-07T23:00-08:00,2008-03-08T12:15Z,35
20080310-B6-1-JFK-1900,N643JB,JFK,LAX,2008-03-10T23:00Z,2008-03-11T05:00Z,35
20080310-B6-2-LAX-2300,N643JB,LAX,JFK,2008-03-11T06:00Z,2008-03-11T11:15Z,35
"""
TIMES = ["flight_id", "flight_date", "carrier", "flight_number", "scheduled_departure_utc", "scheduled_block_minutes"]


def leg(number, day, leaves, lands, onward="", disclosure=" "):
    weekday = date(2008, 3, day).isoweekday()
    days = f"{day:02d}MAR08" * 2 + str(weekday).rjust(weekday).ljust(7)
    ends = "".join(f"{code}{clock}{clock}{offset}  " for code, clock, offset in (leaves, lands))
    return f"{f'3 B6 {number:>4}0101J{days} {ends}320':<137}{onward:<11}{disclosure:<52}"


def ssim(mode, legs, end="\n"):
    return end.join(line.ljust(200) for line in ["1AIRLINE STANDARD SCHEDULE DATA SET", f"2{mode}B6", *legs])


LOCAL = [
    leg(1, 7, ("JFK", "1900", "-0500"), ("LAX", "2200", "-0800"), "B6    2"),
    leg(1, 10, ("JFK", "1900", "-0400"), ("LAX", "2200", "-0700")),
    leg(2, 7, ("LAX", "2300", "-0800"), ("JFK", "0715", "-0500")),
    leg(2, 10, ("LAX", "2300", "-0700"), ("JFK", "0715", "-0400")),
    leg(9, 10, ("LAX", "2300", "-0700"), ("JFK", "0715", "-0400"), disclosure="L"),
]
UTC = [
    leg(1, 8, ("JFK", "0000", "-0500"), ("LAX", "0600", "-0800"), "B6    2"),
    leg(1, 10, ("JFK", "2300", "-0400"), ("LAX", "0500", "-0700")),
    leg(2, 8, ("LAX", "0700", "-0800"), ("JFK", "1215", "-0500")),
    leg(2, 11, ("LAX", "0600", "-0700"), ("JFK", "1115", "-0400")),
]


@pytest.fixture
def read(tmp_path):
    def load(text, months=None, name="timetable.txt"):
        (tmp_path / name).write_text(text)
        view = LakeView(Store.at(tmp_path), Manifest())
        return load_timetable(str(tmp_path / name), view, months and parse_period(months)).flights

    return load


@pytest.mark.parametrize(
    "text", [SHEET, SCHEDULE, ssim("L", LOCAL), ssim("U", UTC, "\r\n"), ssim("L", LOCAL, "")], ids=range(5)
)
def test_every_form_gives_the_flights_that_ingest_gives(read, text):
    expected, found = read(BTS), read(text)
    assert expected["flight_id"][0] == "20080307-B6-1-JFK-1900"
    assert found[*TIMES, "departure_hour", "arrival_hour"].equals(expected[*TIMES, "departure_hour", "arrival_hour"])
    assert read(text, "2008-03-10")["flight_id"].equals(expected["flight_id"].tail(2))
    if text.startswith("1"):
        assert found["onward_id"].to_list() == ["20080307-B6-2-LAX-2300", None, None, None]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (BTS.replace("2300", "2375", 1), "line 4: CRSDepTime '2375'"),
        (SHEET.replace("19:00", "late"), "line 2: departure_local is 'late'"),
        (SHEET.replace("Mon, Fri", "Mon, Fry"), "line 3: weekdays is 'Mon, Fry'"),
        (SHEET.replace("04.03", "24.03", 1), "line 2: its period ends before it starts"),
        (SHEET.replace("B6 1", "1"), "line 2: it names no carrier"),
        (SHEET.replace("22:00", "15:00"), "line 2: its times give no flight"),
        (SHEET + SHEET.splitlines()[1], "line 4: it repeats a flight"),
        (
            SHEET.replace("13.03.2008", "13.03.2099") + SHEET.partition("\n")[2].replace("13.03.2008", "1.1.2099") * 99,
            "limit",
        ),
        (SCHEDULE.replace("20080310-B6-1", "20080307-B6-1"), "line 4: flight .* is listed twice"),
        (SCHEDULE.replace("2008-03-08T06:00Z", "2008-03-07T06:00Z"), "line 2: flight .* does not arrive after"),
        (ssim("L", LOCAL).replace("10MAR08", "32MAR08", 1), "line 4: '32MAR08' in columns 15 to 21"),
        (ssim("L", LOCAL).replace("07150715", "07150765", 1).replace("23002300", "23002360", 1), "line 5: '2360'"),
    ],
    ids=range(12),
)
def test_a_bad_row_is_named(read, text, message):
    with pytest.raises(KnockonError, match=message):
        read(text)


@given(st.sets(st.integers(1, 7), min_size=1))
def test_weekdays_are_read_however_planners_write_them(days):
    names = ["Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday"]
    spellings = [
        "".join(map(str, sorted(days))),
        *("".join(str(day) if day in days else gap for day in range(1, 8)) for gap in ". -_"),
        *("".join(marks[day not in days] for day in range(1, 8)) for marks in ("YN", "10")),
        "".join(letter if day in days else "." for day, letter in enumerate("MTWTFSS", 1)),
        *(gap.join(names[day - 1][:size] for day in sorted(days)) for gap, size in ((", ", 3), ("/", 9), ("", 2))),
        "X" + "".join(str(day) for day in range(1, 8) if day not in days) if len(days) < 7 else "Daily",
    ]
    assert {weekday_bits(spelling) for spelling in spellings} == {sum(1 << day - 1 for day in days)}


def test_runs_of_weekdays():
    assert [weekday_bits(text) for text in ("Mon-Fri", "1-5", "Sat-Mon", "Mon-Wed, Fri")] == [31, 31, 97, 23]


@pytest.mark.parametrize(
    ("text", "days"),
    [("Mon-Fri.", "12345"), ("Mon-Wed/Fri", "1235"), ("Mon-Wed-Fri", "135"), ("Mon to Weds", "123"), ("MWF", "135")],
)
def test_no_day_of_a_run_is_lost(text, days):
    assert weekday_bits(text) == weekday_bits(days)


def test_weekdays_that_a_spreadsheet_took_for_numbers_and_a_sheet_of_single_dates(read):
    rows = "".join(
        f"B6,{number},JFK,BOS,08:00,09:10,2024-04-01,2024-04-07,{days}\n" for number, days in [(1, 11), (2, 1)]
    )
    flights = read("carrier,flight,origin,dest,std,sta,first_date,last_date,weekdays\n" + rows)
    assert sorted(flights["flight_id"]) == [
        "20240406-B6-1-JFK-0800",
        "20240407-B6-1-JFK-0800",
        "20240407-B6-2-JFK-0800",
    ]
    dated = read("Date,Airline,Flight,Origin,Destination,Departure,Arrival\n2024-04-06,B6,1,JFK,BOS,08:00,09:10\n")
    assert dated["flight_id"].to_list() == ["20240406-B6-1-JFK-0800"]


def test_the_ssim_specimen_is_read_as_another_reader_reads_it(read, real_data):
    import rustyssim

    path = real_data / "schedules" / "ssim" / "sample.ssim"
    expected = set()
    for row in rustyssim.parse_ssim_to_dataframe(str(path)).to_dicts():
        ends = pl.Series([row["period_of_operation_from"], row["period_of_operation_to"]]).str.to_date("%d%b%y")
        name = (
            f"XX-{int(row['flight_number'])}-{row['departure_station']}-{row['scheduled_time_of_aircraft_departure']}"
        )
        days = pl.date_range(*ends, eager=True)
        expected |= {f"{day:%Y%m%d}-{name}" for day in days if str(day.isoweekday()) in row["days_of_operation"]}
    flights = read(path.read_text())
    assert set(flights["flight_id"]) == expected
    assert flights.filter(flight_id="20050609-XX-41-RUN-2130")["onward_id"].item() == "20050609-XX-42-DZA-2330"


@pytest.mark.parametrize("is_share", [True, False])
def test_the_regression_agrees_with_statsmodels_and_keeps_a_rising_term_from_falling(is_share):
    random = np.random.default_rng(0)
    terms, offset, weight = (
        random.normal(size=(3, 50_000)),
        random.normal(0, 0.3, 50_000),
        random.uniform(0.5, 1.5, 50_000),
    )
    family = sm.families.Binomial() if is_share else sm.families.Poisson()
    mean = family.link.inverse(-1 + np.array([0.5, -0.3, 0.2]) @ terms + offset)
    target = 1.0 * (random.binomial(1, mean) if is_share else random.poisson(mean))
    for rising, kept in (("", [0, 1, 2]), ("abc", [0, 2])):
        found = fit_glm(dict(zip("abc", terms, strict=True)), target, weight, offset, is_share=is_share, rising=rising)
        expected = sm.GLM(target, sm.add_constant(terms[kept].T), family, offset, var_weights=weight).fit().params
        assert [found.intercept, *found.slopes[kept]] == pytest.approx(expected, abs=0.004)
    assert found.slopes[1] == 0


def test_delay_spreads_as_the_linear_system_says():
    random = np.random.default_rng(0)
    passing, own = np.triu(random.random((12, 12)), 1) / 6, random.exponential(10, 12)
    spread = Spread(sparse.csr_array(passing), sparse.csr_array(passing))

    def total(delays):
        return np.linalg.solve(np.eye(12) - passing.T, delays)

    assert spread.inherited(own) == pytest.approx(total(own) - own, abs=1e-3)
    without = [total(own * (np.arange(12) != flight)).sum() for flight in range(12)]
    assert own * spread.reach() == pytest.approx(total(own).sum() - without - own, abs=1e-2)
