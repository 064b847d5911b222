"""The single- and multi-layer models, which follow each root delay as if it were the only one."""

import numpy as np
import polars as pl

from knockon.kernels.arrays import Ints
from knockon.pipelines.planning.connections import propagating, slack
from knockon.pipelines.planning.retiming.linear_program import Program, terms
from knockon.pipelines.planning.retiming.problem import Problem


def single_layer(problem: Problem, delays: Ints) -> Program:
    return _program(problem, _first_layer(problem), delays)


def multi_layer(problem: Problem, delays: Ints) -> Program:
    return _program(problem, _propagation_trees(problem, delays.max(axis=0)), delays)


def _first_layer(problem: Problem) -> pl.DataFrame:
    """List the paths of one connection from a `root` to a `flight`. `give` is the slack that a move can use up.

    A crew that stays with its aircraft delays the next flight only once.
    """
    links = propagating(problem.connections)
    links = links.select(root="source", flight="target", slack=slack(problem.schedule, links))
    return _tightest(links.with_columns(give=pl.col("slack").clip(0)))


def _tightest(paths: pl.DataFrame) -> pl.DataFrame:
    return paths.group_by("root", "flight").agg(pl.col("slack", "give").min())


def _room(problem: Problem, paths: pl.DataFrame) -> tuple[Ints, Ints]:
    """Give the least and the most that the root's shift can exceed the flight's."""
    (earlier, later), root, flight = problem.windows, paths["root"].to_numpy(), paths["flight"].to_numpy()
    return -earlier[root] - later[flight], np.minimum(later[root] + earlier[flight], paths["give"].to_numpy())


def _propagation_trees(problem: Problem, longest: Ints) -> pl.DataFrame:
    """List the flights that each root's longest delay could reach. Only the path of least slack matters (eq. 21)."""
    first = _first_layer(problem)
    steps = first.select(flight="root", next="flight", more_slack="slack", more_give="give")
    trees, layer = first.clear(), first
    # No path needs more steps than there are flights, though a daily cycle without slack would offer them.
    for _ in range(len(problem.schedule)):
        reach = longest[layer["root"].to_numpy()] + _room(problem, layer)[1]
        layer = layer.filter(pl.col("slack") < reach, pl.col("root") != pl.col("flight"))
        layer = layer.join(trees, on=["root", "flight"], how="left", suffix="_known")
        layer = layer.filter((pl.col("slack") < pl.col("slack_known")).fill_null(True)).select(first.columns)
        if layer.is_empty():
            break
        trees = _tightest(pl.concat([trees, layer]))
        longer = {it: pl.col(it) + pl.col(f"more_{it}") for it in ("slack", "give")}
        layer = _tightest(layer.join(steps, on="flight").select("root", flight="next", **longer))
    return trees


def _program(problem: Problem, paths: pl.DataFrame, delays: Ints) -> Program:
    """Write equation 21 for each path and delay, weighted by the number of scenarios with that delay."""
    size = len(problem.schedule)
    keys, counts = np.unique(delays * size + np.arange(size), return_counts=True)
    least, most = _room(problem, paths)
    rows = (
        paths.with_columns(least=least, most=most)
        .join(pl.DataFrame({"root": keys % size, "delay": keys // size, "count": counts}), on="root")
        .with_columns(excess=pl.col("delay") - pl.col("slack"))
        .filter(pl.col("excess") + pl.col("most") > 0)
        # Delays that propagate whatever the shifts differ only by a constant, so they share one term.
        .with_columns(offset=pl.min_horizontal("excess", -pl.col("least")))
    )
    constant = float(((rows["excess"] - rows["offset"]) * rows["count"]).sum())
    costs = terms(*rows["root", "flight", "offset", "count"])
    return Program(pl.concat([problem.constraints(), costs]), np.zeros(size), np.zeros(size, np.int64), constant)
