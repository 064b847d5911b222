from .fit import fit_graph as fit_graph
from .least_squares import Days as Days
from .least_squares import Floats as Floats
from .least_squares import ensemble as ensemble
from .least_squares import independent_columns as independent_columns
from .scoring import load_fitted as load_fitted
