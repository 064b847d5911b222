from .cases import CURVE_PERCENTS as CURVE_PERCENTS, make_cases as make_cases
from .result import WhatIf as WhatIf
from .scenarios import capacity_study as capacity_study, what_if as what_if
