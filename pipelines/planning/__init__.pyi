from .aircraft import Rules as Rules, TailRules as TailRules
from .clocks import zones_of as zones_of
from .draws import draw_delays as draw_delays
from .evaluation import Delays as Delays
from .extract.day import cut_schedule as cut_schedule
from .extract.result import CutSchedule as CutSchedule
from .handover.changes import Handover as Handover, Prices as Prices
from .handover.page import render_rotations as render_rotations
from .limits import AirportRules as AirportRules, Limits as Limits
from .reading.delays import read_connections as read_connections, read_delays as read_delays
from .reading.rules import read_airport_rules as read_airport_rules, read_tails as read_tails
from .reading.schedules import read_schedule as read_schedule
from .rerouting.plan import RoutingMethod as RoutingMethod, reroute_schedule as reroute_schedule
from .rerouting.result import Rerouting as Rerouting
from .retiming.methods import METHODS as METHODS
from .retiming.plan import judge_retiming as judge_retiming
from .retiming.problem import Problem as Problem
from .retiming.result import Retiming as Retiming
from .retiming.rules import Publishing as Publishing, with_publishing as with_publishing
from .schedule import NO_CONNECTIONS as NO_CONNECTIONS, Schedule as Schedule, all_connections as all_connections
from .two_stage.batches import SERIAL as SERIAL, Workers as Workers
from .two_stage.lshaped import Options as Options
from .two_stage.master import Costs as Costs, FirstStage as FirstStage, budget_of as budget_of
from .two_stage.plan import solve_with_budget as solve_with_budget
from .writing import (
    SHEET_SUFFIXES as SHEET_SUFFIXES,
    TABLE_SUFFIXES as TABLE_SUFFIXES,
    check_targets as check_targets,
    write_tables as write_tables,
)
