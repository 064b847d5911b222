import numpy as np

from support.itineraries import leg, replayed


def trips(legs, **options):
    table, runs = replayed(legs, **options)
    numbers = table.flights["flight_number"].to_numpy()
    return {tuple(numbers[row] for row in plan if row >= 0) for plan in runs["plan"].to_list()}


def test_one_airlines_longer_way_is_found_though_a_change_of_airline_beats_it():
    legs = [
        leg("AB", 8, number=1),
        leg("BZ", 10, number=2, carrier="UA"),
        leg("BC", 10, number=3),
        leg("CZ", 12, number=4),
    ]
    assert trips(legs) == {(1, 2)}
    assert trips(legs, same_airline=True) == {(1, 3, 4)}


def test_itineraries_on_one_airline_are_those_of_each_airline_alone(monkeypatch):
    monkeypatch.setattr("knockon.pipelines.questions.itineraries.scheduled.candidates.MAX_DETOUR", 1440)
    random = np.random.default_rng(0)
    legs = [
        leg(
            random.choice(list("ABCDZ"), 2, replace=False).tolist(),
            hour,
            number=number,
            carrier=("AA", "UA")[number % 2],
        )
        for number, hour in enumerate(random.uniform(5, 22, 120))
    ]
    alone = trips(legs[::2]) | trips(legs[1::2])
    assert trips(legs, same_airline=True) == alone != trips(legs)
    assert max(map(len, alone)) == 3


def test_a_partners_flight_counts_as_that_of_the_airline_that_sold_it():
    sold = [leg("BZ", 10, number=2, carrier="MQ") | {"marketing_carrier": "AA"}, leg("BZ", 11, number=3, carrier="MQ")]
    assert trips([*sold, leg("AB", 8, number=1)], same_airline=True) == {(1, 2)}
