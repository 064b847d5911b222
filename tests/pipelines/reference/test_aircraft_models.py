import pytest

from knockon.pipelines.reference.aircraft_models import model_name


@pytest.mark.parametrize(
    ("name", "spellings"),
    [
        ("737-700", ["B-737-7H4", "737-700PASSENGERONLY", "B737-7/L   ", "BOEING737-700/LR"]),
        ("737-800", ["B737-823", "737-832-PSGR"]),
        ("A320", ["AirbusA320-232PAX", "A-320-PSGR", "320-214"]),
        ("MD-80", ["DC-9-82(MD-82)", "SUPER80PASSENGER", "MD-88", "DC/MD-80"]),
        ("DC-9", ["DC-9-31", "DC9-51-PSGR"]),
        ("CRJ-200", ["CL-600-2B19", "CRJ-2/4", "CRJ200-2B19"]),
        ("ERJ-175", ["ERJ-170-200LR", "EMB-175-PSGR"]),
        ("DO-228", ["DO-228-PSGR", "do-228"]),
        (None, ["0", " "]),
    ],
)
def test_spellings_of_a_type_share_a_name(name, spellings):
    assert {model_name(it) for it in spellings} == {name}
