def test_weekdays_that_a_spreadsheet_took_for_numbers_and_a_sheet_of_single_dates(read):
    rows = "".join(
        f"B6,{number},JFK,BOS,08:00,09:10,2024-04-01,2024-04-07,{days}\n" for number, days in [(1, 11), (2, 1)]
    )
    flights = read("carrier,flight,origin,dest,std,sta,first_date,last_date,weekdays\n" + rows)
    assert sorted(flights["flight_id"]) == [
        "20240406-B6-1-JFK-0800",
        "20240407-B6-1-JFK-0800",
        "20240407-B6-2-JFK-0800",
    ]
    dated = read("Date,Airline,Flight,Origin,Destination,Departure,Arrival\n2024-04-06,B6,1,JFK,BOS,08:00,09:10\n")
    assert dated["flight_id"].to_list() == ["20240406-B6-1-JFK-0800"]
