"""Use every command once, and print knockon's public surface as JSON. It runs on any release.

surface-0.1.json is what it prints with release 0.1.
Arguments: a simulated archive of 2023-01 to 2023-04, and an empty folder to work in.
"""

import contextlib
import importlib
import io
import json
import os
import shutil
import sys
from pathlib import Path

import typer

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
# Their keys are data, such as the names of stages.
OPEN_MAPPINGS = {"rebuilt", "links", "match_rates"}


def key_paths(value, path=""):
    if isinstance(value, dict) and path.rpartition(".")[2] not in OPEN_MAPPINGS:
        return {found for key, item in value.items() for found in {f"{path}.{key}", *key_paths(item, f"{path}.{key}")}}
    return {found for item in value for found in key_paths(item, path)} if isinstance(value, list) else set()


def main(archive, folder):
    os.chdir(folder)
    shutil.copytree(archive / "side", "side")
    shutil.copytree(archive, "january", ignore=shutil.ignore_patterns("side", "*_4.csv"))
    cluster.Cluster.__call__ = staticmethod(run_serially)
    app = cli.app if isinstance(cli.app, typer.Typer) else importlib.import_module("knockon.flows.cli.app").app
    keys, ends = {}, {}
    for line in COMMANDS.strip().splitlines():
        with contextlib.redirect_stdout(io.StringIO()) as printed:
            app([*line.format(**ends).split(), "--json"], standalone_mode=False)
        keys[line] = sorted(key_paths(json.loads(printed.getvalue())))
        if not ends:
            import polars as pl

            routes = pl.read_parquet("lake/route_metrics/*.parquet").sort("flights", "origin", "dest")
            ends = routes.select("origin", "dest").row(-1, named=True)
    commands = typer.main.get_command(app).commands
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
    print(json.dumps(listed, indent=1))


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
