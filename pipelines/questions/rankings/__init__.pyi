from .costs import cost_columns as cost_columns, cost_note as cost_note
from .model_shown import (
    ASKED_FOR as ASKED_FOR,
    ModelShown as ModelShown,
    best_model as best_model,
    describe_model as describe_model,
)
from .names import airport_places as airport_places, carrier_labels as carrier_labels
from .ranking import SUBJECTS as SUBJECTS, caused_inbound as caused_inbound, rank as rank
from .result import Ranking as Ranking
