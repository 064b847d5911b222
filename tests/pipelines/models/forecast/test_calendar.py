import numpy as np

from knockon.pipelines.models.forecast.calendar import holiday_codes


def test_a_moving_holiday_keeps_its_code():
    thanksgivings = np.array(["2002-11-28", "2007-11-22", "2023-11-23"], "datetime64[D]").astype(np.int64)
    (on_the_day,), (day_after,) = (set(holiday_codes(thanksgivings + step)) for step in (0, 1))
    assert 0 <= on_the_day != day_after
    assert set(holiday_codes(thanksgivings + 4)) == {-1}
