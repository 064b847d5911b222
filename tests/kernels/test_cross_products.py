import numpy as np
from hypothesis import given, strategies as st
from hypothesis.extra.numpy import arrays

from knockon.kernels.cross_products import cross_products


@given(st.data())
def test_equals_the_dense_products(data):
    legs, groups = data.draw(st.integers(1, 30)), data.draw(st.integers(1, 5))
    levels = data.draw(st.lists(st.integers(1, 5), max_size=4))
    values = data.draw(arrays(float, (legs, data.draw(st.integers(0, 4))), elements=st.floats(-100, 100)))
    group = data.draw(arrays(np.int64, legs, elements=st.integers(0, groups - 1)))
    rows = np.array(data.draw(st.lists(st.integers(0, legs - 1), max_size=50)), np.int64)
    dummies, blocks = np.zeros((legs, len(levels)), np.int32), []
    for factor, count in enumerate(levels):
        codes = data.draw(arrays(np.int32, legs, elements=st.integers(0, count - 1)))
        dummies[:, factor] = codes + sum(levels[:factor])
        blocks.append(np.eye(count)[codes])
    dense = np.hstack([*blocks, values])[rows]

    gram, sums = cross_products(rows, dummies, values, group, groups, dense.shape[1])

    np.testing.assert_allclose(gram, dense.T @ dense, rtol=0, atol=1e-8)
    np.testing.assert_allclose(sums, np.eye(groups)[group[rows]].T @ dense, rtol=0, atol=1e-10)
