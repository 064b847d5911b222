"""Forecasting a timetable."""

from functools import partial

from knockon._arguments import Clocks, Days, Renames, Table, as_files, period_of, reading_of
from knockon._calls import command
from knockon.flows.progress import progress_bar
from knockon.pipelines.common import KnockonError, Location, Option, as_text
from knockon.pipelines.lake import open_view
from knockon.pipelines.questions.forecast import (
    Forecast,
    check_folder,
    choose_timetables,
    make_forecast,
    write_forecast,
)


@command
def forecast(
    timetable: Table | None = None,
    lake: Location | None = None,
    *,
    to: Location | None = None,
    months: Days | None = None,
    like: Days | None = None,
    against: Table | None = None,
    weather: Table | None = None,
    rename: Renames | None = None,
    clocks: Clocks | None = None,
) -> Forecast:
    """Forecast how a timetable that has not flown will do, from the lake's earlier days.

    The first forecast from a given day fits a model, which is slow on a large lake. Later ones reuse it.

    Args:
        timetable: A file or a data frame, with the on-time archive's columns, a schedule file's, or a sheet's periods
            and weekdays; or an SSIM file. Leave it out if you give `like`.
        lake: The lake's folder, or an open `Lake`. Only its days before the timetable's first are learned from.
        to: A folder for the forecast's tables and page. By default, none are written.
        months: The days to forecast. By default, all the timetable's, or the month after `like`.
        like: A period of the lake whose usual week is rolled forward, in place of a timetable.
        against: Another timetable, to compare it with flight by flight.
        weather: The weather of the timetable's days, as a file, a folder or a data frame. By default, it is the
            lake's usual for the season.
        rename: Columns of the timetables or the weather to read under other names, as `{"theirs": "ours"}`.
        clocks: Whether the timetables' times are `local` or `utc`, where they do not say.
    """
    if lake is None:
        raise KnockonError("Give ", Option("lake"), " the lake to learn from.")
    view, within = open_view(lake), period_of(months)
    reading = reading_of(rename, clocks, view.settings.ingest)
    step = partial(progress_bar, total=1)
    with as_files(timetable=timetable, against=against, weather=weather) as files:
        if to is not None:
            check_folder(view, as_text(to), list(files.values()))
        timetables = choose_timetables(
            view, files.get("timetable"), period_of(like), files.get("against"), within, reading
        )
        found = make_forecast(view, timetables, files.get("weather"), reading, step)
    return found if to is None else write_forecast(found, as_text(to))
