"""Forecasting a timetable."""

from functools import partial

from knockon._arguments import Days, Table, as_files, period_of
from knockon._calls import command
from knockon.flows.progress import progress_bar
from knockon.pipelines.common import Location, as_text
from knockon.pipelines.lake import open_view
from knockon.pipelines.questions.forecast import Forecast, check_folder, make_forecast, write_forecast


@command
def forecast(
    timetable: Table,
    *,
    lake: Location,
    to: Location | None = None,
    months: Days | None = None,
    against: Table | None = None,
    weather: Table | None = None,
) -> Forecast:
    """How a timetable that has not flown will do, learned from the lake's earlier days. `to` is a folder to write."""
    view, within = open_view(lake), period_of(months)
    step = partial(progress_bar, total=1)
    with as_files(timetable=timetable, against=against, weather=weather) as files:
        if to is not None:
            check_folder(view, as_text(to), list(files.values()))
        found = make_forecast(view, files["timetable"], files.get("against"), files.get("weather"), within, step)
    return found if to is None else write_forecast(found, as_text(to))
