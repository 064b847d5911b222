"""The options that several commands share."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option


class Model(StrEnum):
    LOGLAPLACE = "loglaplace"
    LEARNED = "learned"


def _side_table(name: str, what: str) -> Any:
    text = f"{what} The lake keeps it for later runs; 'none' drops it."
    return Option(f"--{name}", metavar="FILE", help=text, rich_help_panel="Side tables")


def listed(values: list[str] | None) -> list[str]:
    """The items of an option that can be repeated or hold several, separated by commas."""
    return [item.strip() for value in values or [] for item in value.split(",") if item.strip()]


Sources = Annotated[list[str], Argument(metavar="SOURCE...", help="Files or folders of BTS on-time data.")]
Out = Annotated[str, Option("--out", metavar="LAKE", help="The lake's folder.")]
LakeToRead = Annotated[str, Option("--lake", metavar="LAKE", help="The lake's folder.")]
Train = Annotated[str | None, Option(metavar="PERIOD", help="Train on this period, such as 2008-01..2008-03.")]
Score = Annotated[str | None, Option(metavar="PERIOD", help="Score this period, such as 2008-04.")]
Months = Annotated[str | None, Option(metavar="PERIOD", help="Only these months, such as 2008-01..2008-03.")]
Force = Annotated[bool, Option("--force", help="Redo the work even where it is current.")]
ModelName = Annotated[
    Model | None, Option("--model", help="The model to score with. A lake keeps up every model that it has.")
]
Config = Annotated[Path | None, Option(metavar="FILE", help="A TOML file of settings to change.")]
Json = Annotated[bool, Option("--json", help="Print the result as JSON.")]
Aircraft = Annotated[str | None, _side_table("aircraft", "Aircraft models, ages and seats by tail.")]
Airports = Annotated[str | None, _side_table("airports", "Airport ids, codes and places.")]
Capacity = Annotated[str | None, _side_table("capacity", "Hourly airport capacities.")]
Carriers = Annotated[str | None, _side_table("carriers", "Carriers' names by code, in place of the built-in ones.")]
T100 = Annotated[str | None, _side_table("t100", "T-100 segments, for international traffic and passengers.")]
Workers = Annotated[
    int | None,
    Option(min=1, max=512, metavar="N", help="Local Dask workers; by default one a core.", rich_help_panel="Running"),
]
Scheduler = Annotated[str | None, Option(metavar="ADDRESS", help="Use this Dask scheduler.", rich_help_panel="Running")]
NoPrefect = Annotated[
    bool, Option("--no-prefect", help="Run the same stages without Prefect.", rich_help_panel="Running")
]
