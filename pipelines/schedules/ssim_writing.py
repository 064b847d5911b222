"""Writing a plan into the SSIM file that it was made for."""

from collections import defaultdict
from dataclasses import dataclass, field
from datetime import date, timedelta
from itertools import pairwise

from knockon.pipelines.common import DAY, KnockonError
from knockon.pipelines.formats import dates
from knockon.pipelines.schedules.changes import NO_CHANGE, Change, Changes, Row
from knockon.pipelines.schedules.periods import Operation, operations_of
from knockon.pipelines.schedules.respelling import MONTHS
from knockon.pipelines.schedules.source import OriginalFile
from knockon.pipelines.schedules.ssim_records import WIDTH, RecordFile, get, put

_BLOCK_RECORDS = 5
_LAST_SERIAL, _MOST_VARIATIONS = 999_999, 999
# Each leg's change on one date, or None where the leg does not fly then.
_LegChanges = tuple[Change | None, ...]


@dataclass
class _Itinerary:
    """One variation of a flight. `places` are its records' in the file: its legs, and their segment records."""

    flight: tuple[str, int]
    variation: int
    places: list[int] = field(default_factory=list)
    legs: list[Row] = field(default_factory=list)


def write_ssim(file: OriginalFile, changes: Changes) -> bytes:
    """Give the file with its changed itineraries rewritten, and split where their dates no longer agree."""
    saved = RecordFile.of(file.content)
    records = list(saved.records)
    itineraries = _itineraries(records, {row["line"]: row for row in file.patterns.iter_rows(named=True)})
    highest: dict[tuple[str, int], int] = defaultdict(int)
    for itinerary in itineraries:
        highest[itinerary.flight] = max(highest[itinerary.flight], itinerary.variation)
    added: dict[int, list[str]] = defaultdict(list)
    for itinerary, flight_end in zip(itineraries, _flight_ends(itineraries), strict=True):
        if not any(leg["line"] in changes for leg in itinerary.legs):
            continue
        first, *others = _rewritten(itinerary, saved.records, changes)
        for place, record in first.items():
            records[place] = record
        for other in others:
            highest[itinerary.flight] += 1
            added[flight_end] += [_with_variation(record, highest[itinerary.flight]) for record in other.values()]
    _widen_validity(records, saved.records, added)
    return saved.saved(_with_added(records, added))


def _itineraries(records: list[str], patterns: dict[int, Row]) -> list[_Itinerary]:
    found: list[_Itinerary] = []
    for place, record in enumerate(records):
        if leg := patterns.get(place + 1):
            number = get(record, "variation_overflow") + get(record, "variation")
            flight, variation = (leg["seller"], leg["seller_number"]), int(number) if number.isdecimal() else 0
            is_next_leg = found and (found[-1].flight, found[-1].variation) == (flight, variation)
            if not (is_next_leg and leg["leg"] > found[-1].legs[-1]["leg"]):
                found.append(_Itinerary(flight, variation))
            found[-1].legs.append(leg)
        if found and record.startswith(("3", "4")):
            found[-1].places.append(place)
    return found


def _flight_ends(itineraries: list[_Itinerary]) -> list[int]:
    """Find, for each itinerary, the last record of its flight. New variations go after that, to stay in order."""
    ends = [itinerary.places[-1] for itinerary in itineraries]
    for index in reversed(range(len(ends) - 1)):
        this, following = itineraries[index : index + 2]
        if this.flight == following.flight and following.places[0] == this.places[-1] + 1:
            ends[index] = ends[index + 1]
    return ends


def _rewritten(itinerary: _Itinerary, records: list[str], changes: Changes) -> list[dict[int, str]]:
    """Give the variations that replace an itinerary, earliest first, each as its records by their old places.

    All the legs are split alike, since they must share a period. Dates are therefore counted at the first leg.
    """
    legs = itinerary.legs
    whole = [Operation.of(leg) for leg in legs]
    flown = [operation.dates() for operation in whole]
    lags = [(days[0] - flown[0][0]).days if days and flown[0] else 0 for days in flown]
    by_date: dict[date, list[Change | None]] = defaultdict(lambda: [None] * len(legs))
    for index, leg in enumerate(legs):
        for day in flown[index]:
            by_date[day - timedelta(days=lags[index])][index] = changes.get(leg["line"], {}).get(day, NO_CHANGE)
    groups: dict[_LegChanges, list[date]] = defaultdict(list)
    for day, leg_changes in by_date.items():
        groups[tuple(leg_changes)].append(day)
    if len(groups) == 1:
        return [_variation(itinerary, records, next(iter(groups)), whole)]
    pieces = [(piece, own) for own, days in groups.items() for piece in operations_of(days, whole[0].every_weeks)]
    return [
        _variation(itinerary, records, own, [piece.stretched_to(whole[0]).later(lag) for lag in lags])
        for piece, own in sorted(pieces, key=lambda pair: pair[0].first)
    ]


def _variation(
    itinerary: _Itinerary, records: list[str], leg_changes: _LegChanges, operations: list[Operation]
) -> dict[int, str]:
    origin_days = (leg_changes[0] or NO_CHANGE).days_later(itinerary.legs[0])
    written, index = {}, -1
    for place in itinerary.places:
        record = records[place]
        index += record.startswith("3")
        if (change := leg_changes[index]) is None:
            continue
        if record.startswith("3"):
            leg = itinerary.legs[index]
            record = _with_period(record, leg, operations[index].later(change.days_later(leg)))
            record = _with_aircraft(_with_times(record, leg, change, origin_days), change)
        written[place] = record
    return written


def _with_period(record: str, leg: Row, operation: Operation) -> str:
    """Rewrite only what differs, so that an open end stays open."""
    whole = Operation.of(leg)
    fields = {
        end: _date(getattr(operation, end))
        for end in ("first", "last")
        if getattr(operation, end) != getattr(whole, end)
    }
    if operation.weekdays != whole.weekdays:
        fields["days"] = "".join(str(day + 1) if operation.weekdays >> day & 1 else " " for day in range(7))
    return put(record, **fields)


def _date(day: date) -> str:
    return f"{day.day:02d}{MONTHS[day.month - 1][:3].upper()}{day.year % 100:02d}"


def _with_times(record: str, leg: Row, change: Change, origin_days: int) -> str:
    """Move the aircraft's and the passengers' times. `origin_days` is how far the flight's own date moves."""
    fields = {}
    for event, shift in (("departure", change.departure), ("arrival", change.arrival)):
        minutes, days = shift.on_clock(leg[f"{event}_offset"]), 0
        # Midnight is 0000 for a departure, and 2400 of the day before for an arrival.
        earliest = 1 if event == "arrival" else 0
        for name in (f"passenger_{event}_time", f"{event}_time") if minutes else ():
            if (clock := get(record, name)).isdecimal():
                days, rest = divmod(int(clock) // 100 * 60 + int(clock) % 100 + minutes - earliest, DAY)
                fields[name] = _hours_and_minutes(rest + earliest)
        if shift.clock_change:
            variation = leg[f"{event}_variation"] + shift.clock_change
            fields[f"{event}_variation"] = ("-" if variation < 0 else "+") + _hours_and_minutes(abs(variation))
        # The date variation counts days from the first leg's departure. It is optional, and A is the day before.
        if (mark := get(record, f"{event}_day")).isdecimal() or mark == "A":
            later = (-1 if mark == "A" else int(mark)) + days - origin_days
            fields[f"{event}_day"] = "A" if later < 0 else str(min(later, 9))
    return put(record, **fields)


def _hours_and_minutes(minutes: int) -> str:
    return f"{minutes // 60:02d}{minutes % 60:02d}"


def _with_aircraft(record: str, change: Change) -> str:
    if change.aircraft_model:
        record = put(record, aircraft_model=change.aircraft_model)
    if (onward := change.onward) is None:
        return record
    fill = "0" if get(record, "flight_number").startswith("0") else " "
    return put(
        record,
        onward_carrier=onward.carrier or "",
        onward_number="" if onward.number is None else str(onward.number).rjust(4, fill),
        layover_days=str(onward.layover_days or ""),
        onward_suffix=onward.suffix,
    )


def _with_variation(record: str, variation: int) -> str:
    if variation > _MOST_VARIATIONS:
        raise KnockonError(
            f"Flight {get(record, 'carrier')} {get(record, 'flight_number')} would need more itinerary variations "
            f"than SSIM's {_MOST_VARIATIONS}. Plan fewer days, or write the plan to a .csv file."
        )
    overflow = "variation_overflow" if record.startswith("3") else "segment_overflow"
    return put(record, variation=f"{variation % 100:02d}", **{overflow: str(variation // 100 or "")})


def _widen_validity(records: list[str], before: list[str], added: dict[int, list[str]]) -> None:
    """Stretch a carrier record's validity over a flight that was moved across midnight out of it.

    An end that open periods depend on stays, since they would all grow by a day.
    """
    starts = [place for place, record in enumerate(records) if record.startswith("2")]
    for start, stop in pairwise([*starts, len(records)]):
        old = [record for record in before[start:stop] if record.startswith("3")]
        new = [
            it for place in range(start, stop) for it in (records[place], *added.get(place, [])) if it.startswith("3")
        ]
        for end, furthest in (("first", min), ("last", max)):
            limit = dates.readings(get(records[start], end))[0]
            were, are = ({dates.readings(it)[0] for it in {get(leg, end) for leg in legs}} for legs in (old, new))
            if limit and None not in were and (reached := furthest(filter(None, {limit, *(are - were)}))) != limit:
                records[start] = put(records[start], **{end: _date(reached)})


def _with_added(records: list[str], added: dict[int, list[str]]) -> list[str]:
    """Insert new records, and keep the serial numbers, the trailers' checks and the blocks of five in step."""
    is_blocked = any(map(_is_filler, records)) and (len(records) % _BLOCK_RECORDS == 0 or _is_filler(records[-1]))
    written: list[str] = []
    count = in_this_part = 0

    def fill_blocks() -> None:
        fillers = 0
        while _is_filler(written[-1 - fillers]):
            fillers += 1
        if (is_blocked or fillers) and in_this_part:
            written[len(written) - fillers :] = ["0" * WIDTH] * ((fillers - in_this_part) % _BLOCK_RECORDS)

    for place, record in enumerate(records):
        if record.startswith("5") and written:
            fill_blocks()
            in_this_part = 0
            record = _counted_on(record, "serial_check", count)
        written.append(record if _is_filler(record) else _counted_on(record, "serial", count))
        for new in added.get(place, []):
            count, in_this_part = count + 1, in_this_part + 1
            has_serial = get(record, "serial").isdecimal()
            written.append(_counted_on(put(new, serial=get(record, "serial")), "serial", count) if has_serial else new)
    fill_blocks()
    return written


def _is_filler(record: str) -> bool:
    return set(record) == {"0"}


def _counted_on(record: str, field: str, count: int) -> str:
    """Add to a serial number, if the record has one. After the last, they start again at 2."""
    if not count or not (written := get(record, field)).isdecimal() or not int(written):
        return record
    serial = int(written) + count
    return put(record, **{field: f"{serial if serial <= _LAST_SERIAL else serial - _LAST_SERIAL + 1:06d}"})
