"""One small timetable, written in each of the layouts."""

from datetime import date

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


def record(kind, **fields):
    """Build an SSIM record from texts by their first columns, as in `c149="S"`."""
    text = kind.ljust(200)
    for column, value in fields.items():
        start = int(column[1:]) - 1
        text = text[:start] + value + text[start + len(value) :]
    return text


def season_leg(flight, route, times, *, period="05MAY0825MAY08", days="1234567", variation="0101J", zones=None, **more):
    """A leg such as `season_leg("B6 1", "JFK-BOS", "0700-0815")`, on the east coast's summer time by default."""
    carrier, number = flight.split()
    ends = zip(route.split("-"), times.split("-"), (zones or "-0400 -0400").split(), strict=True)
    stations = "".join(f"{code}{clock}{clock}{zone}  " for code, clock, zone in ends)
    return record("3", c3=f"{carrier:<3}{number:>4}{variation}{period}{days} {stations}320", **more)


def segment(of_leg, element, data, points="AB"):
    return record("4", c2=of_leg[1:14], c29=points + element + of_leg[36:39] + of_leg[54:57] + data)


def data_set(legs, mode="L", validity="01MAY0831MAY08"):
    """Give a whole file's records, with serial numbers, blocks of five and a trailer."""
    records = []
    for part in ([record("1AIRLINE STANDARD SCHEDULE DATA SET")], [record(f"2{mode}B6", c15=validity)], legs):
        records += [*part, *["0" * 200] * (-len(part) % 5)]
    records += [record("5 B6", c188=f"{len(legs) + 2:06d}E"), *["0" * 200] * 4]
    serials = iter(range(1, len(records)))
    return [line if line[0] == "0" else f"{line[:194]}{next(serials):06d}" for line in records]
