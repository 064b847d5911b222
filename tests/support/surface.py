"""Use every command once, and print knockon's public surface as JSON. It runs on any release.

surface-0.1.json and surface-0.2.json are what it prints with those releases.
Arguments: a simulated archive of 2023-01 to 2023-04, and an empty folder to work in.
"""

import contextlib
import dataclasses
import importlib
import inspect
import io
import json
import os
import shutil
import sys
from pathlib import Path

import typer

import knockon
from knockon.configs.settings import settings_from
from knockon.flows import cli, cluster
from knockon.pipelines.lake.build import run_serially
from knockon.pipelines.lake.tables import TABLES

COMMANDS = """
run january --out lake --no-prefect --aircraft side/aircraft.csv --train 2023-01..2023-02 --score 2023-03
metrics --out lake --months 2023-02
ingest --out lake
rotations --out lake
fit --out lake
blame --out lake
dimensions --out lake
validate --lake lake
status --lake lake
verify --lake lake
export carrier_metrics --lake lake --out rows.csv --period 2023-03 --carrier z1
whatif --lake lake --buffer 5
itinerary {origin} {dest} --lake lake --dates 2023-03 --draws 20 --max-legs 2
itinerary {origin} {dest} --lake lake --scheduled --max-legs 2
schedule --lake lake --carrier Z1 --date 2023-03-02 --test 2023-03-03..2023-03-09 --to plan
retime plan/schedule.csv --delays plan/delays.csv --method slm --to retimed.csv
retime plan/schedule.csv --delays plan/delays.csv --method mean --evaluation-limit 0 --workers 1 --to retimed.csv
reroute plan/schedule.csv --delays plan/delays.csv --time-limit 2 --to rerouted.csv
simulate --out more --months 2023-01-01 --flights-per-day 30
"""
COMMANDS_SINCE_0_2 = """
run --lake lake --no-prefect --weather side/weather.csv
top airports --lake lake
top airports --lake lake --fair-weather
top carriers --lake lake
top routes --lake lake
top flights --lake lake
explain --lake lake --date 2023-03-02
explain --lake lake --date 2023-03-02 --tail {tail}
report --lake lake --to report.html
forecast timetable.csv --lake lake --to forecast
forget --lake lake --months 2023-03
"""
# Their keys are data, such as the names of stages.
OPEN_MAPPINGS = {"rebuilt", "links", "match_rates"}


def key_paths(value, path=""):
    if isinstance(value, dict) and path.rpartition(".")[2] not in OPEN_MAPPINGS:
        return {found for key, item in value.items() for found in {f"{path}.{key}", *key_paths(item, f"{path}.{key}")}}
    return {found for item in value for found in key_paths(item, path)} if isinstance(value, list) else set()


def parameters_of(function):
    """Give a word for each way of calling that a program may rely on: by keyword, by position and by default."""
    parameters = [it for it in inspect.signature(function).parameters.values() if it.name != "self"]
    for position, parameter in enumerate(parameters):
        if parameter.kind is not parameter.POSITIONAL_ONLY:
            yield parameter.name
        if parameter.kind is not parameter.KEYWORD_ONLY:
            yield f"{parameter.name}@{'*' if parameter.kind is parameter.VAR_POSITIONAL else position}"
        if parameter.default is not parameter.empty:
            yield f"{parameter.name}={parameter.default!r}".replace(" ", "")


def python_surface():
    """Give the parameters of each exported function and method, and the fields and attributes of each class."""
    exported = {name: getattr(knockon, name) for name in getattr(knockon, "__all__", [])}
    surface = {"knockon": sorted(exported)}
    for name, value in exported.items():
        if inspect.isfunction(value):
            surface[name] = list(parameters_of(value))
        elif inspect.isclass(value):
            fields = [field.name for field in dataclasses.fields(value)] if dataclasses.is_dataclass(value) else []
            members = {it: getattr(value, it) for it in dir(value) if not it.startswith("_")}
            if fields:
                # A result's other methods only lay it out for the screen.
                members = {it: found for it, found in members.items() if it == "to_dict" or not callable(found)}
            surface[name] = sorted({*fields, *members})
            methods = {it: member for it, member in members.items() if inspect.isfunction(member)}
            surface |= {f"{name}.{it}": list(parameters_of(method)) for it, method in methods.items()}
    return {name: " ".join(words) for name, words in surface.items() if words}


def main(archive, folder):
    os.chdir(folder)
    shutil.copytree(archive / "side", "side")
    shutil.copytree(archive, "january", ignore=shutil.ignore_patterns("side", "*_4.csv"))
    april = next(archive.glob("*_4.csv")).read_bytes().splitlines(keepends=True)
    Path("timetable.csv").write_bytes(b"".join(april[:400]))
    cluster.Cluster.__call__ = staticmethod(run_serially)
    app = cli.app if isinstance(cli.app, typer.Typer) else importlib.import_module("knockon.flows.cli.app").app
    commands = typer.main.get_command(app).commands
    lines = COMMANDS.strip().splitlines() + (COMMANDS_SINCE_0_2.strip().splitlines() if "top" in commands else [])
    keys, names = {}, {}
    for line in lines:
        with contextlib.redirect_stdout(io.StringIO()) as printed:
            app([*(word.format(**names) for word in line.split()), "--json"], standalone_mode=False)
        keys[line] = sorted(key_paths(json.loads(printed.getvalue())))
        if not names:
            import polars as pl

            routes = pl.read_parquet("lake/route_metrics/*.parquet").sort("flights", "origin", "dest")
            legs = pl.read_parquet("lake/legs/2023-03.parquet").filter(pl.col("flight_date").dt.day() == 2)
            names = routes.select("origin", "dest").row(-1, named=True)
            names |= {"tail": legs["tail_number"].min()}
    surface = {
        "flags": {
            name: sorted(flag for it in command.params for flag in [*it.opts, *it.secondary_opts] if flag[0] == "-")
            for name, command in commands.items()
        },
        "json": keys,
        "columns": {
            name: [f"{column}:{kind.base_type()}" for column, kind in table.schema.items()]
            for name, table in TABLES.items()
        },
        "settings": {name: sorted(section) for name, section in settings_from().model_dump().items()},
    }
    listed = {kind: {subject: " ".join(names) for subject, names in found.items()} for kind, found in surface.items()}
    print(json.dumps(listed | {"python": python_surface()}, indent=1))


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
