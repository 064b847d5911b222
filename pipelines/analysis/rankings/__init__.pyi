from .costs import cost_columns as cost_columns, cost_note as cost_note
from .foresight import ranking_tests as ranking_tests
from .model_shown import (
    ASKED_FOR as ASKED_FOR,
    ModelShown as ModelShown,
    best_model as best_model,
    describe_model as describe_model,
    modelled as modelled,
)
from .names import airport_places as airport_places, carrier_labels as carrier_labels
from .ranking import (
    SUBJECTS as SUBJECTS,
    caused_inbound as caused_inbound,
    rank as rank,
    ratio as ratio,
    recurring_flights as recurring_flights,
)
from .result import Ranking as Ranking
from .slices import (
    Slice as Slice,
    blamed_legs as blamed_legs,
    data_warnings as data_warnings,
    days_held as days_held,
    has_table as has_table,
    observed as observed,
    on_days as on_days,
    period_before as period_before,
    require_traced as require_traced,
    summed_by as summed_by,
    traced_months as traced_months,
)
