from hypothesis import given, strategies as st

from knockon.pipelines.formats import values


@given(st.integers(-9999, 9999), st.sampled_from(["{}", "{}.0", "{:.2f}", "{:,}", "{:,.2f}", " {:+} "]), st.booleans())
def test_a_whole_number_survives_any_spelling(number, spelling, decimal_comma):
    cell = spelling.format(number)
    assert values.whole(cell.translate(str.maketrans(",.", ".,")) if decimal_comma else cell, decimal_comma) == number


@given(st.integers(-2000, 3000))
def test_a_length_of_time_survives_any_spelling(minutes):
    days, rest = divmod(minutes, 1440)
    sign, (hours, part) = "-" * (minutes < 0), divmod(abs(minutes), 60)
    spellings = [f"{days} days +{rest // 60}:{rest % 60:02d}:00", f"{sign}{hours}:{part:02d}", f"{minutes} mins"]
    assert {values.minutes(cell) for cell in [*spellings, f"{sign}PT{hours}H{part}M"]} == {minutes}
