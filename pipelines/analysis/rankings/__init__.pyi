from .observed import Slice as Slice, require_traced as require_traced
from .ranking import rank as rank
from .result import Ranking as Ranking
