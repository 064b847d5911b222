"""Rolling-origin backtests: each month is scored by models, turn times and capacities of the months before it."""

import contextlib
from collections.abc import Iterator

from knockon.pipelines.common import KnockonError, Period, parse_period
from knockon.pipelines.ingest import INGEST
from knockon.pipelines.lake import SCRATCH, Build, Manifest, Store, job, plan_training, require_current
from knockon.pipelines.metrics import refresh_metrics
from knockon.pipelines.models import refresh_models
from knockon.pipelines.rotations import refresh_rotations
from knockon.pipelines.validation import keys
from knockon.pipelines.validation.baseline_files import train_baselines
from knockon.pipelines.validation.daily import ScoredDays, sum_month
from knockon.pipelines.validation.stage import publish

# Inside the lake, so that every worker can see it and the next writer sweeps up after a crash.
_FOLDER = f"{SCRATCH}/backtest"
# No forecast depends on the coefficients' intervals.
_FEWEST_DRAWS = {"replicates": 10, "ensemble_draws": 1}


def refresh_backtest(build: Build, months: Period | None, folds: int) -> None:
    """Backtest the last `folds` months of the period, or of the lake. A fold that is current is skipped."""
    require_current(build, INGEST)
    histories = keys.fold_histories(build)
    chosen = [month for month in histories if not months or month in months.months()][-folds:]
    if not chosen:
        raise KnockonError(
            f"No month of {months or build.lake.root} has both flights and an earlier month to train on. "
            "A backtest needs two months in the lake."
        )
    fold_keys = keys.fold_keys(build, chosen)
    for month in sorted(fold_keys.keys() - build.current(keys.BACKTEST, fold_keys)):
        with _scratch_lake(build, histories[month], month) as fold:
            for refresh in (refresh_rotations, refresh_models, refresh_metrics):
                refresh(fold)
            training = plan_training(fold).training[month]
            baselines, allowance = train_baselines(fold, [training])[training], build.settings.metrics.allowance_minutes
            days = ScoredDays(fold.lake, parse_period(month), fold.manifest.request.models, training, baselines)
            task = job(month, fold_keys[month], [month], sum_month, days, allowance, build.lake, keys.BACKTEST)
            build.refresh(keys.BACKTEST, [task])
    publish(build, keys.BACKTEST, fold_keys, months)


@contextlib.contextmanager
def _scratch_lake(build: Build, history: list[str], month: str) -> Iterator[Build]:
    """Make a temporary lake with the flights of one fold, and the side tables."""
    held, months = build.manifest, keys.fold_months(build.manifest, history, month)
    overrides = held.request.overrides | {"bootstrap": held.request.overrides.get("bootstrap", {}) | _FEWEST_DRAWS}
    choices = {"train": f"{history[0]}..{history[-1]}", "score": month, "overrides": overrides}
    manifest = Manifest(
        request=held.request.model_copy(update=choices),
        parts={name: held.parts[name] for name in months},
        side_tables=held.side_tables,
        partitions={f"flights/{name}": held.partitions[f"flights/{name}"] for name in months},
    )
    lake = Store(f"{build.lake.root}/{_FOLDER}")
    try:
        flights = [name for partition in manifest.partitions.values() for name in partition.files]
        for name in [*flights, *build.side_files(*held.side_tables)]:
            lake.write_bytes(name, build.lake.read_bytes(name))
        yield Build(lake, manifest, build.runner, confirm_lock=build.confirm_lock)
    finally:
        build.confirm_lock()
        system, path = build.lake.locate(_FOLDER)
        # After a failure, tasks may still be writing. The writer's sweep takes what they leave.
        with contextlib.suppress(OSError):
            system.rm(path, recursive=True)
