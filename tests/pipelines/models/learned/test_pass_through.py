import numpy as np
import polars as pl
import pytest

from knockon.kernels.exact import whole_minute_table
from knockon.pipelines.models.learned.pass_through import fit_pass_through


def test_a_known_pass_through_is_recovered():
    rng, chains, truth = np.random.default_rng(0), 24_000, {"AA": (0.55, 0.9), "UA": (0.9, 0.55)}
    carrier = np.repeat(list(truth), chains // 2)
    probability, fraction = np.repeat(list(truth.values()), chains // 2, axis=0).T
    own = rng.exponential(40, (chains, 3)).astype(int) - 20
    buffer, delay = rng.integers(-5, 20, (chains, 3)), own.copy()
    for leg in (1, 2):
        spill = (delay[:, leg - 1] - buffer[:, leg]).clip(0) * fraction * (rng.random(chains) < probability)
        delay[:, leg] += (spill + rng.random(chains)).astype(int)
    legs = pl.DataFrame(
        {
            "carrier": carrier.repeat(3),
            "follows": np.tile([False, True, True], chains),
            "chain_buffer": buffer.ravel(),
            "scheduled_block_minutes": 100,
            "intrinsic_block_minutes": 100 + own.ravel(),
            "arrival_delay_minutes": delay.ravel(),
            "propagated_delay_minutes": (delay.clip(0) - own.clip(0)).ravel(),
        }
    )
    delays = whole_minute_table(np.bincount(own.ravel() + 20)[None].astype(float), -20, 15)
    found = fit_pass_through(legs, delays, np.zeros(legs.height, int), 15, 10.0)
    for name, *rates, _ in found.rows()[1:]:
        assert rates == pytest.approx(truth[name], abs=0.07)
