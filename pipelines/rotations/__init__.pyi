from .legs import work_file as work_file
from .links import link_legs as link_legs
from .spillover import with_spillover as with_spillover
from .stage import (
    ROTATIONS as ROTATIONS,
    ROTATIONS_VERSION as ROTATIONS_VERSION,
    refresh_rotations as refresh_rotations,
)
from .swaps import is_after_swap as is_after_swap
from .turns import count_turns as count_turns, turn_levels as turn_levels, with_min_turns as with_min_turns
from .whole_rotations import (
    partners_of as partners_of,
    read_whole_rotations as read_whole_rotations,
    rotation_inputs as rotation_inputs,
    rotation_starts as rotation_starts,
)
