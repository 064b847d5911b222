"""A Poisson regression with a fixed effect for each of thousands of groups, and errors clustered by day.

Given the slopes, each group's effect has a closed form, so SciPy maximises the likelihood of the slopes alone, and
statsmodels gives their covariance. Its own fitters do not suit three months of 2008, which have 123,000 rows in 4,200
groups. `GLM` would need 4 GB for the dummies. `ConditionalPoisson` has no clustered errors, and takes its Hessian by
differencing a score that costs 0.05 s, so one step with 40 terms takes about as long as all five outcomes do here.
"""

from dataclasses import dataclass

import numpy as np

from knockon.kernels.arrays import Floats, Ints

# Terms that move together, as at a lone airport, would leave the Hessian singular without this ridge on each count.
_RIDGE = 1e-6
# The search ends when the gradient of the mean log-likelihood is this small.
_TOLERANCE = 1e-6
# A trial step must not overflow the exponential.
_MAX_LOG_RATE = 30


@dataclass(frozen=True)
class Counts:
    """Rows to fit: E[count] = exposure * exp(effect of the group + design @ slopes). No group's counts are all 0."""

    counts: Floats
    exposure: Floats
    groups: Ints  # numbered from 0, with no gap
    days: Ints  # the same


@dataclass(frozen=True)
class PoissonFit:
    slopes: Floats
    information: Floats  # the negative Hessian of the log-likelihood
    day_scores: Floats  # (days, terms): each day's part of its gradient

    def standard_errors(self) -> Floats:
        """Return sandwich errors with a cluster for each day, and no correction for the number of days."""
        from statsmodels.stats.sandwich_covariance import cov_cluster

        days = np.arange(len(self.day_scores))
        covariance = cov_cluster((self.day_scores, np.linalg.inv(self.information)), days, use_correction=False)
        return np.asarray(np.sqrt(covariance.diagonal().clip(0)))

    def day_influences(self) -> Floats:
        """Return how far the slopes would move if each day counted twice, as (days, terms), to first order."""
        return np.asarray(np.linalg.solve(self.information, self.day_scores.T).T)

    def without(self, term: int) -> "PoissonFit":
        """Refit without one term, on the quadratic approximation of the likelihood, which reads no row."""
        kept = np.arange(len(self.slopes)) != term
        information = self.information[np.ix_(kept, kept)]
        slopes = np.linalg.solve(information, (self.information @ self.slopes)[kept])
        return PoissonFit(np.asarray(slopes), information, self.day_scores[:, kept])


def fit_poisson(design: Floats, rows: Counts, start: Floats) -> PoissonFit:
    from scipy import optimize, sparse

    group_totals = np.bincount(rows.groups, rows.counts)
    total = group_totals.sum()

    def expected(slopes: Floats) -> Floats:
        """Return the rows' means, with each group's effect at its best: then they add up to the group's count."""
        relative = rows.exposure * np.exp(np.clip(design @ slopes, -_MAX_LOG_RATE, _MAX_LOG_RATE))
        return relative * (group_totals / np.bincount(rows.groups, relative))[rows.groups]

    def weighted_sums(codes: Ints, weights: Floats) -> Floats:
        return np.asarray(sparse.csr_array((weights, (codes, np.arange(len(codes))))) @ design)

    def loss_and_gradient(slopes: Floats) -> tuple[float, Floats]:
        means = expected(slopes)
        loss = _RIDGE * slopes @ slopes / 2 - rows.counts @ np.log(means) / total
        return float(loss), _RIDGE * slopes - (rows.counts - means) @ design / total

    def hessian(slopes: Floats) -> Floats:
        means = expected(slopes)
        weighted, group_sums = design * np.sqrt(means)[:, None], weighted_sums(rows.groups, means)
        within_groups = weighted.T @ weighted - (group_sums.T / group_totals) @ group_sums
        return np.asarray(within_groups / total + _RIDGE * np.eye(len(slopes)))

    found = optimize.minimize(
        loss_and_gradient, start, jac=True, hess=hessian, method="trust-exact", options={"gtol": _TOLERANCE}
    )
    means = expected(found.x)
    residuals = rows.counts - means
    # A score is the residual times the design's distance from its group's mean.
    group_means = weighted_sums(rows.groups, means) / group_totals[:, None]
    by_day_and_group = sparse.csr_array((residuals, (rows.days, rows.groups)))
    return PoissonFit(found.x, found.hess * total, weighted_sums(rows.days, residuals) - by_day_and_group @ group_means)
