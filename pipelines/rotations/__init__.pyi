from .congestion import (
    capacities as capacities,
    count_neighbours as count_neighbours,
    with_congestion as with_congestion,
    with_neighbours as with_neighbours,
)
from .inferred.guess import (
    Links as Links,
    choose_links as choose_links,
    guess_links as guess_links,
    in_turn as in_turn,
    joined as joined,
    learn_factors as learn_factors,
    memory_for as memory_for,
)
from .inferred.keys import (
    Codebook as Codebook,
    ints as ints,
    keys_of as keys_of,
    levels_of as levels_of,
    places_in as places_in,
    with_codes as with_codes,
)
from .inferred.matching import Turns as Turns
from .inferred.memory import Recollection as Recollection, fleets_of as fleets_of
from .inferred.odds import Factors as Factors
from .links import link_legs as link_legs
from .spillover import with_spillover as with_spillover
from .stage import ROTATIONS as ROTATIONS, refresh_rotations as refresh_rotations
from .survey import ROTATIONS_VERSION as ROTATIONS_VERSION
from .swaps import is_after_swap as is_after_swap
from .turn_times import count_turns as count_turns, turn_levels as turn_levels, with_min_turns as with_min_turns
from .whole_rotations import (
    partners_of as partners_of,
    read_whole_rotations as read_whole_rotations,
    rotation_inputs as rotation_inputs,
    rotation_starts as rotation_starts,
    with_whole_rotations as with_whole_rotations,
)
from .work_files import work_file as work_file
