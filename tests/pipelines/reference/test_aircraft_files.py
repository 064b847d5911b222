from support.side_tables import B43, flown_by, read, saved


def test_inventory_follows_refits_and_reassignments(tmp_path):
    rows = "2006,1990,7,101AA,140,MD-82,1/5/1990\n2007,1990,7,N101AA,0,MD-82,1/5/1990\n"
    rows += "2008,1990,7,N101AA,136,SUPER80,1/5/1990\n2009,2009,8,N101AA,160,B737-823,7/20/2009\n"
    aircraft = read("aircraft", saved(tmp_path, B43 + rows))
    assert flown_by(aircraft, "N101AA", "1989-06-01", "2000-06-01", "2007-06-01", "2009-07-19", "2009-07-20") == [
        (None, None, None),
        ("MD-80", 10, 140),
        ("MD-80", 17, 140),
        ("MD-80", 19, 136),
        ("737-800", 0, 160),
    ]


def test_real_aircraft_tables(real_data):
    planes = read("aircraft", real_data / "reference" / "plane-data.csv")
    assert flown_by(planes, "N10156", "2008-01-01") == [("EMB-145", 4, None)]
    inventory = read("aircraft", real_data / "reference" / "T_F41SCHEDULE_B43.zip")
    assert flown_by(inventory, "N202PS", "2008-01-01") == [("CRJ-200", 5, 50)]
    assert inventory["seats"].min() > 0
