from . import checks as checks, files as files, writing as writing
from .checks import require as require
from .cutting import cut_schedule as cut_schedule
from .evaluation import compare as compare, simulate as simulate
from .limits import Limits as Limits
from .rerouting.expected import expected as expected
from .rerouting.network import Ends as Ends, connect as connect
from .rerouting.plans import rerouted as rerouted, routing_violations as routing_violations
from .rerouting.robust import GAMMAS as GAMMAS, robust as robust
from .rerouting.stress import stress_sets as stress_sets
from .rerouting.uncertainty import estimate as estimate
from .retiming.methods import METHODS as METHODS, list_changes as list_changes
from .retiming.problem import Problem as Problem, Solution as Solution
from .schedule import (
    NO_CONNECTIONS as NO_CONNECTIONS,
    Floats as Floats,
    all_connections as all_connections,
    slack as slack,
)
from .two_stage.batches import SERIAL as SERIAL, Workers as Workers
from .two_stage.evaluation import compare_rerouted as compare_rerouted
from .two_stage.lshaped import Options as Options, Plan as Plan, mean_delay as mean_delay, two_stage as two_stage
from .two_stage.master import (
    Costs as Costs,
    FirstStage as FirstStage,
    budget_of as budget_of,
    budget_violations as budget_violations,
)
