import numpy as np
import polars as pl
from hypothesis import given, strategies as st

from knockon.pipelines.rotations.histograms import percentiles


@given(st.lists(st.lists(st.integers(0, 50), min_size=1, max_size=40), min_size=1, max_size=4))
def test_percentiles_of_merged_histograms_equal_numpys(months):
    counts = pl.concat(pl.Series("minutes", month).value_counts() for month in months).with_columns(group=1)
    found = percentiles(counts, ["group"], "minutes", {str(q): q for q in (5, 25, 50, 95)})
    expected = np.percentile(np.concatenate(months), [5, 25, 50, 95], method="inverted_cdf")
    assert list(found.row(0)[2:]) == expected.tolist()
