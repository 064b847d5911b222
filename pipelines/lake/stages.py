"""A stage and what it needs. Building a lake and asking what is stale in it both walk this one graph."""

from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass
from typing import NamedTuple

from knockon.pipelines.common import Command, KnockonError
from knockon.pipelines.lake.build import EVERYTHING, Build, Scope
from knockon.pipelines.lake.view import LakeView


@dataclass(frozen=True)
class Stage:
    """`refresh` builds what is stale. A stage `on_demand` builds only what the months asked of a later stage need.

    `needs` must lead to every stage whose output this one reads, since stages that are not linked may run side by side.
    """

    name: str
    refresh: Callable[[Build, Scope], None]
    needs: tuple["Stage", ...] = ()
    on_demand: bool = False


class Stale(NamedTuple):
    stage: str
    months: list[str]


def in_order(*stages: Stage) -> list[Stage]:
    """These stages and all that they rest on, each after those that it needs."""
    return list(dict.fromkeys(earlier for stage in stages for earlier in [*in_order(*stage.needs), stage]))


def work_for(*targets: Stage, scope: Scope = EVERYTHING) -> list[tuple[Stage, Scope]]:
    """The stages to refresh, in order. The scope is for the targets; those before them do whatever is stale."""
    return [
        (stage, scope if stage in targets else Scope(scope.months) if stage.on_demand else EVERYTHING)
        for stage in in_order(*targets)
    ]


def first_stale(view: LakeView, *targets: Stage, scope: Scope = EVERYTHING) -> Stale | None:
    """The first stage on the way to the targets that has work to do. What follows it may be stale too."""
    dry = _DryRun(view.lake, view.manifest)
    for stage, own_scope in work_for(*targets, scope=scope):
        try:
            stage.refresh(dry, own_scope)
        except _WorkFoundError as found:
            return Stale(stage.name, sorted(found.months & view.manifest.parts.keys()))
        except KnockonError:
            # The flights no longer have the period that was asked for.
            return Stale(stage.name, view.manifest.months())
    return None


def require_current(view: LakeView, *targets: Stage, scope: Scope = EVERYTHING) -> None:
    if stale := first_stale(view, *targets, scope=scope):
        raise KnockonError(f"The lake's {stale.stage} stage has work to do. Run: ", Command("run", lake=view.lake.root))


class _WorkFoundError(Exception):
    """Ends a dry run, since later keys rest on checksums that do not exist yet."""

    def __init__(self, months: Iterable[str]) -> None:
        self.months = set(months)


class _DryRun(Build):
    """A build that changes nothing, and ends at the first work that it finds."""

    def log_plan(self, stage: str, stale: Collection[str], current: Collection[str]) -> None:
        pass

    def begin(self, months: Iterable[str]) -> None:
        raise _WorkFoundError(months)

    def retain(self, stage: str, names: Collection[str]) -> list[str]:
        return []
