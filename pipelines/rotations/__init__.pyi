from .congestion import (
    capacities as capacities,
    count_neighbours as count_neighbours,
    with_congestion as with_congestion,
    with_neighbours as with_neighbours,
)
from .inferred.fleets import cluster_fleets as cluster_fleets
from .inferred.inference import (
    Links as Links,
    choose_links as choose_links,
    concat_links as concat_links,
    infer_links as infer_links,
    learn_odds as learn_odds,
    sample_carrier_days as sample_carrier_days,
)
from .inferred.keys import (
    CARRIER_ROUTE as CARRIER_ROUTE,
    Codebook as Codebook,
    factorize as factorize,
    ints as ints,
    packed_keys as packed_keys,
    positions_in as positions_in,
    with_codes as with_codes,
)
from .inferred.matching import Turns as Turns
from .inferred.odds import OddsFactors as OddsFactors
from .inferred.turn_history import TurnHistory as TurnHistory, turn_history_around as turn_history_around
from .links import link_legs as link_legs
from .own_delay import SPLIT_FLIGHT_COLUMNS as SPLIT_FLIGHT_COLUMNS, with_own_delay_split as with_own_delay_split
from .spillover import with_spillover as with_spillover
from .stage import ROTATIONS as ROTATIONS, refresh_rotations as refresh_rotations
from .survey import ROTATIONS_VERSION as ROTATIONS_VERSION
from .swaps import is_after_swap as is_after_swap
from .turn_times import count_turns as count_turns, turn_levels as turn_levels, with_min_turns as with_min_turns
from .whole_rotations import (
    diversion_files as diversion_files,
    partners_of as partners_of,
    read_whole_rotations as read_whole_rotations,
    rotation_inputs as rotation_inputs,
    rotation_starts as rotation_starts,
    with_whole_rotations as with_whole_rotations,
)
from .work_files import work_file as work_file
