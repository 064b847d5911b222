def test_quality_codes_are_read_by_their_source(read):
    kept = {"|343", "1|223", "5|343", "A|343", "U|343", "|382"}
    failed = {"2|223", "5|223", "7|343", "s|343", "k|343", "S|343", "X|382", "A|382"}
    flags = sorted(kept | failed)
    rows = "".join(f"KORD|2008-01-10T{hour:02d}:51:00|{hour}|{flag}\n" for hour, flag in enumerate(flags))
    hours = read(f"STATION|DATE|precipitation|precipitation_Quality_Code|precipitation_Source_Code\n{rows}").hours
    assert {flags[int(amount)] for amount in hours["precipitation_mm"]} == kept
