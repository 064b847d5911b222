"""One flight on each of 28 days."""

from support.flights import flight

ROWS = [flight(FlightDate=f"2021-03-{day:02d}", ArrDelay=day) for day in range(1, 29)]
