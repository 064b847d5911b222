from .connections import NO_CONNECTIONS as NO_CONNECTIONS, all_connections as all_connections
from .delay_generator import DrawOptions as DrawOptions, draw_scenarios as draw_scenarios
from .evaluation import Delays as Delays
from .extract.cut_schedule import CutOptions as CutOptions, cut_schedule as cut_schedule
from .extract.recent_days import RecentDays as RecentDays
from .extract.result import CutSchedule as CutSchedule
from .handover.change_sheet import readable_sheet as readable_sheet
from .handover.files import (
    SHEET_SUFFIXES as SHEET_SUFFIXES,
    check_targets as check_targets,
    write_tables as write_tables,
)
from .handover.page import render_plan as render_plan
from .handover.savings import Comparison as Comparison, Prices as Prices
from .reading.delays import read_delays as read_delays
from .reading.further_connections import read_connections as read_connections
from .reading.inputs import PlanningInputs as PlanningInputs, read_inputs as read_inputs
from .rerouting.by_fleet import RoutingOptions as RoutingOptions, reroute_schedule as reroute_schedule
from .rerouting.result import Rerouting as Rerouting
from .retiming.assessment import assess_retiming as assess_retiming
from .retiming.flown_model import (
    recurring_constraints as recurring_constraints,
    solve_on_recent_days as solve_on_recent_days,
)
from .retiming.limit_options import LimitOptions as LimitOptions, limits_from as limits_from
from .retiming.methods import METHODS as METHODS
from .retiming.problem import Problem as Problem, Solution as Solution
from .retiming.replaying import replay_plan as replay_plan, trial_for as trial_for
from .retiming.result import Budgeted as Budgeted, Retiming as Retiming
from .two_stage.budgeted_methods import (
    BUDGETED_METHODS as BUDGETED_METHODS,
    BudgetOptions as BudgetOptions,
    TwoStageOptions as TwoStageOptions,
    solve_with_budget as solve_with_budget,
)
from .two_stage.worker_pool import SERIAL as SERIAL, WorkerPool as WorkerPool
