import numpy as np
from hypothesis import given, strategies as st
from hypothesis.extra.numpy import arrays

from knockon.kernels.cross_products import cross_products, products_with_means


@given(st.data())
def test_equals_the_dense_products(data):
    legs, groups = data.draw(st.integers(1, 30)), data.draw(st.integers(1, 5))
    levels = data.draw(st.lists(st.integers(1, 5), max_size=4))
    values = data.draw(arrays(float, (legs, data.draw(st.integers(0, 4))), elements=st.floats(-100, 100)))
    group = data.draw(arrays(np.int64, legs, elements=st.integers(0, groups - 1)))
    dummies, blocks = np.zeros((legs, len(levels)), np.uint32), []
    for factor, count in enumerate(levels):
        codes = data.draw(arrays(np.int32, legs, elements=st.integers(0, count - 1)))
        dummies[:, factor] = codes + sum(levels[:factor])
        blocks.append(np.eye(count)[codes])
    dense = np.hstack([*blocks, values])

    gram, sums = cross_products(dummies, values, group, groups, dense.shape[1])

    np.testing.assert_allclose(gram, dense.T @ dense, rtol=0, atol=1e-8)
    np.testing.assert_allclose(sums, np.eye(groups)[group].T @ dense, rtol=0, atol=1e-10)
    means = data.draw(arrays(float, (groups, 3), elements=st.floats(-100, 100)))
    mixed = products_with_means(dummies, values, group, means, dense.shape[1])
    np.testing.assert_allclose(mixed, dense.T @ means[group], rtol=0, atol=1e-8)
