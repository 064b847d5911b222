from .cases import CURVE_PERCENTS as CURVE_PERCENTS
from .cases import make_cases as make_cases
from .result import WhatIf as WhatIf
from .scenarios import capacity_study as capacity_study
from .scenarios import what_if as what_if
