from knockon.pipelines.lake import open_view
from knockon.pipelines.questions.rankings.model_choice import best_model


def test_the_best_model_is_chosen_on_held_out_days_alone(small_lake):
    view = open_view(small_lake)
    partitions = view.manifest.partitions
    for month, factor in {"2023-03": 0.1, "2023-04": 1.01}.items():
        rival = partitions[f"metrics/{month}.loglaplace"].model_copy(deep=True)
        rival.facts["squared_error"] *= factor
        partitions[f"metrics/{month}.learned"] = rival
    assert best_model(view, ["learned", "loglaplace"])[0] == "loglaplace"
    rival.facts["squared_error"] *= 0.9
    assert best_model(view, ["learned", "loglaplace"]) == ("learned", "the best on held-out days")
