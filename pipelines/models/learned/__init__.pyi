from .fit import fit_graph as fit_graph
from .scoring import load_fitted as load_fitted
