import polars as pl
from hypothesis import given, strategies as st

from knockon.pipelines.common import codes_in, distinct, encode, map_distinct

TEXTS = st.lists(st.sampled_from(["B6", "AA", "é", "", "9E", None]), max_size=12)


@given(TEXTS, st.sampled_from([pl.String, pl.Categorical]))
def test_codes_follow_the_texts_and_not_the_order_in_which_they_were_seen(texts, dtype):
    column, labels = pl.Series(texts, dtype=dtype), sorted(set(texts) - {None})
    codes, found = encode(column)
    assert found == distinct(column) == labels
    assert codes.tolist() == [-1 if text is None else labels.index(text) for text in texts]
    assert codes_in(column, ["é", "UA", "AA"]).tolist() == [{"é": 0, "AA": 2}.get(text, -1) for text in texts]
    assert map_distinct(column, len, pl.Int64).to_list() == [None if text is None else len(text) for text in texts]
