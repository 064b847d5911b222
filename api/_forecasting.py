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
    """Forecast how a timetable that has not flown will do, from the lake's earlier days.

    The first forecast from a given day fits a model, which is slow on a large lake. Later ones reuse it.

    Args:
        timetable: A file or a data frame, with the on-time archive's columns, a schedule file's, or a sheet's periods
            and weekdays; or an SSIM file.
        lake: The lake's folder, or an open `Lake`. Only its days before the timetable's first are learned from.
        to: A folder for the forecast's tables and page. By default, none are written.
        months: Forecast only these days of the timetable.
        against: Another timetable, to compare it with flight by flight.
        weather: The weather of the timetable's days, as a file, a folder or a data frame. By default, it is the
            lake's usual for the season.
    """
    view, within = open_view(lake), period_of(months)
    step = partial(progress_bar, total=1)
    with as_files(timetable=timetable, against=against, weather=weather) as files:
        if to is not None:
            check_folder(view, as_text(to), list(files.values()))
        found = make_forecast(view, files["timetable"], files.get("against"), files.get("weather"), within, step)
    return found if to is None else write_forecast(found, as_text(to))
