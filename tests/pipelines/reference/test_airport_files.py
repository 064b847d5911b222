from knockon.pipelines.reference.airports import Directory
from support.side_tables import read, saved


def test_zones_from_an_airport_table(tmp_path):
    text = (
        "iata,airport,lat,long,tz\n"
        "PFN,Moved over the line,30.44,-84.80,\nGUM,Wrong sign,13.48,-144.80,\nORD,Null island,0,0,\n"
        "ZZ1,Near Denver,39.8,-104.7,\nZZ2,At sea,-45,-130,\nLHR,Elsewhere,34.0,-118.3,\nDFW,Told,,,america/denver\n"
    )
    directory = Directory(read("airports", saved(tmp_path, text)))
    assert {code: directory.zone(code) for code in ["PFN", "GUM", "ORD", "ZZ1", "ZZ2", "LHR", "DFW"]} == {
        "PFN": "America/Chicago",
        "GUM": "Pacific/Guam",
        "ORD": "America/Chicago",
        "ZZ1": "America/Denver",
        "ZZ2": None,
        "LHR": "America/Los_Angeles",
        "DFW": "America/Denver",
    }
