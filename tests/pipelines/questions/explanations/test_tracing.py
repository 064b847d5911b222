import polars as pl

import knockon
from knockon.pipelines.questions.explanations import tracing


def test_without_published_pairs_the_story_is_the_same(small_lake, monkeypatch):
    published = knockon.explain(small_lake, date="2023-03-01")
    monkeypatch.setattr(tracing, "has_table", lambda *_: False)
    worked_out = knockon.explain(small_lake, date="2023-03-01")
    assert worked_out.began_at.equals(published.began_at)
    assert worked_out.chains.equals(published.chains)
    assert published.chains.select(pl.col("later_flights").min()).item() > 0
