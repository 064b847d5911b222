from statistics import median_low

import numpy as np
import pytest

from knockon.kernels.own_delay import UNKNOWN, Groups, Reports, Times, split_own_delay


def random_month(seed, count=150):
    rng = np.random.default_rng(seed)

    def minutes(low, high, share=1.0):
        return (rng.integers(low, high, count) * (rng.random(count) < share)).astype(np.int32)

    origin, dest, hour = rng.integers(0, 3, count), rng.integers(0, 3, count), rng.integers(1, 9, count)
    groups = Groups(origin, dest, origin * 3 + dest, rng.integers(0, 4, count), origin * 10 + hour, dest * 10 + hour)
    gate, overrun = minutes(0, 200, 0.5), minutes(-15, 30)
    taxi = [np.where(rng.random(count) < 0.3 * seed, UNKNOWN, minutes(3, 40)).astype(np.int32) for _ in range(2)]
    return (
        groups,
        Times(np.maximum(gate + overrun, 0), gate, overrun, *taxi),
        Reports(*(minutes(0, 60, 0.2) for _ in range(4))),
    )


def by_the_method_page(groups, times, reports):
    """The unrounded parts, a leg at a time."""
    legs = range(len(times.own))

    def shared(hour, values):
        near = [[values[j] for j in legs if j != i and abs(hour[j] - hour[i]) <= 1] for i in legs]
        return np.array([max(sum(others) / (len(others) + 5), 0) for others in near])

    def of_airline(values):
        same = [values[groups.carrier_day == day] for day in groups.carrier_day]
        return np.array([max((it.sum() + 5 * values.mean()) / (len(it) + 5), 0) for it in same])

    def excess(group, values):
        known = values != UNKNOWN
        return np.array([values[i] - median_low(values[known & (group == group[i])]) if known[i] else 0 for i in legs])

    y = np.minimum(times.gate, 120.0)
    o = shared(groups.origin_hour, y - of_airline(y))
    d = shared(groups.dest_hour, y - of_airline(y) - o)
    out, back = excess(groups.origin, times.taxi_out), excess(groups.dest, times.taxi_in)
    taxi_o = shared(groups.origin_hour, out)
    taxi_d = shared(groups.dest_hour, out - taxi_o)
    air = times.overrun - out - back
    unusual = excess(groups.route, air)
    usual = air - unusual
    stand_in = (times.taxi_out == UNKNOWN) * np.minimum(shared(groups.origin_hour, unusual), unusual.clip(0)).round()
    out, air = out + stand_in, air - stand_in
    e = shared(groups.dest_hour, unusual - stand_in)

    held = (reports.airspace - times.overrun.clip(0)).clip(0)
    dest = (held * (d + 5) + reports.weather * d) / (o + d + 5)
    reported = np.array([reports.airline, reports.security + held + reports.weather - dest, dest])
    gate = np.where(reported.sum(axis=0) > 0, reported, [np.maximum(of_airline(y - o - d), 2), o, d])
    holding = (air - usual.clip(0)).clip(0) * e / (e + 2)
    waiting = out.clip(0) * taxi_d / (taxi_o + taxi_d + 2)
    gate *= times.gate / gate.sum(axis=0)
    lost = np.array([*gate, out.clip(0) - waiting, waiting, air.clip(0) - holding, holding, back.clip(0)])
    return lost * times.own / np.maximum(lost.sum(axis=0), 1e-9)


@pytest.mark.parametrize("seed", range(3))
def test_the_parts_are_those_of_the_method_in_whole_minutes_that_add_up(seed):
    month = random_month(seed)
    parts = split_own_delay(*month)
    assert parts.min() == 0
    assert parts.sum(axis=1).min() > 0
    assert np.array_equal(parts.sum(axis=0), month[1].own)
    assert np.abs(parts.cumsum(axis=0) - by_the_method_page(*month).cumsum(axis=0)).max() <= 0.5 + 1e-9
