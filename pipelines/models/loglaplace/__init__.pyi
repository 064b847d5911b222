from .fit import fit_graph as fit_graph
from .least_squares import (
    DailyCrossProducts as DailyCrossProducts,
    ensemble as ensemble,
    independent_columns as independent_columns,
)
from .scoring import load_fitted as load_fitted
