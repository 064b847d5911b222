import numpy as np
from hypothesis import given, strategies as st
from hypothesis.extra.numpy import arrays

from knockon.kernels.cross_products import gram_of, products_with_means, sums_by_group, times_vector


@given(st.data())
def test_equals_the_dense_products(data):
    legs, groups = data.draw(st.integers(1, 30)), data.draw(st.integers(1, 5))
    levels = data.draw(st.lists(st.integers(1, 5), max_size=4))
    values = data.draw(arrays(float, (legs, data.draw(st.integers(0, 4))), elements=st.floats(-100, 100)))
    group = data.draw(arrays(np.uint32, legs, elements=st.integers(0, groups - 1)))
    dummies, blocks = np.zeros((len(levels), legs), np.uint16), []
    for factor, count in enumerate(levels):
        codes = data.draw(arrays(np.int32, legs, elements=st.integers(0, count - 1)))
        dummies[factor] = codes + sum(levels[:factor])
        blocks.append(np.eye(count)[codes])
    dense = np.hstack([*blocks, values])
    values, width, start = values.T.copy(), dense.shape[1], data.draw(st.integers(0, legs))
    stop = data.draw(st.integers(start, legs))
    means = data.draw(arrays(float, (groups, 3), elements=st.floats(-100, 100)))
    vector = data.draw(arrays(float, width, elements=st.floats(-100, 100)))
    some = dense[start:stop]

    for found, expected in [
        (gram_of(dummies, values, start, stop, width), some.T @ some),
        (sums_by_group(dummies, values, group, groups, width), np.eye(groups)[group].T @ dense),
        (products_with_means(dummies, values, group, start, stop, means, width), some.T @ means[group[start:stop]]),
        (times_vector(dummies, values, vector), dense @ vector),
    ]:
        np.testing.assert_allclose(found, expected, rtol=0, atol=1e-8)
