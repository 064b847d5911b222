from datetime import date

import polars as pl

import knockon
from knockon.pipelines.questions.explanations import tracing
from support.flights import table


def test_without_published_pairs_the_story_is_the_same(small_lake, monkeypatch):
    # The release that published no pairs carried no delay through diversions, so the day must be clear of them.
    diverted = table(small_lake, "flight_blame").filter("is_diverted")["flight_date"]
    days = pl.date_range(date(2023, 1, 5), date(2023, 4, 25), eager=True)
    day = next(day for day in days if (diverted - day).abs().min() > tracing.MAX_PROPAGATION)
    published = knockon.explain(small_lake, date=day)
    monkeypatch.setattr(tracing, "has_table", lambda *_: False)
    worked_out = knockon.explain(small_lake, date=day)
    assert worked_out.began_at.equals(published.began_at)
    assert worked_out.chains.equals(published.chains)
    assert published.chains.select(pl.col("later_flights").min()).item() > 0
