"""Write the references that come from the code: commands, the Python API, settings and tables. `make docs` runs it."""

import dataclasses
import inspect
import re
from importlib import resources
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

import typer

import knockon
from knockon.flows.cli.app import app
from knockon.pipelines.lake.dictionary import data_dictionary

_NOTICE = "<!-- Written by `make docs` from {}. Change that, not this page. -->"


def commands() -> str:
    sections = ["# Commands", _NOTICE.format("flows/cli/"), "`knockon COMMAND -h` prints the same."]
    for name, command in typer.main.get_command(app).commands.items():  # type: ignore[attr-defined]
        rows = "\n".join(map(_option_row, command.params))
        sections += [f"## {name}", command.help, f"| Option | Meaning |\n|---|---|\n{rows}"]
    return "\n\n".join(sections) + "\n"


def _option_row(option: Any) -> str:
    is_flag = option.opts[0].startswith("-")
    value = option.metavar or ", ".join(get_args(option.type_descriptor.annotation) if _has_choices(option) else [])
    first, *others = [*option.opts, *option.secondary_opts]
    spelling = f"{first} {value}".strip() if is_flag else value
    remarks = ["Required."] if option.required else []
    if option.default is not None and option.default is not False:
        remarks.append(f"Default: `{option.default}`.")
    remarks += [f"Also `{other}`." for other in others]
    return f"| `{spelling}` | {' '.join([option.help or '', *remarks]).strip()} |"


def _has_choices(option: Any) -> bool:
    return get_origin(option.type_descriptor.annotation) is Literal


def api() -> str:
    opening = "A keyword means what the [command's option](commands.md) of that name does."
    found = {name: getattr(knockon, name) for name in sorted(knockon.__all__) if name != "__version__"}
    functions = [_function(f"knockon.{name}", item) for name, item in found.items() if inspect.isfunction(item)]
    classes = [_class(name, item) for name, item in found.items() if inspect.isclass(item)]
    return (
        "\n\n".join(["# Python API", _NOTICE.format("api/"), opening, "## Functions", *functions, "## Types", *classes])
        + "\n"
    )


def _function(name: str, function: Any, level: str = "###") -> str:
    signature = inspect.signature(function)
    bare = [it.replace(annotation=it.empty) for it in signature.parameters.values() if it.name != "self"]
    gives = re.sub(r"[\w.]+\.", "", inspect.formatannotation(signature.return_annotation))
    return f"{level} {name}\n\n`{name}{inspect.Signature(bare)} -> {gives}`\n\n{inspect.getdoc(function)}"


def _class(name: str, kind: type) -> str:
    parts = [f"### {name}"]
    # A dataclass without a docstring is given its signature as one.
    if not (text := inspect.getdoc(kind) or "").startswith(f"{name}("):
        parts.append(text)
    if dataclasses.is_dataclass(kind):
        parts.append("Fields: " + ", ".join(f"`{field.name}`" for field in dataclasses.fields(kind)) + ".")
    for member in {"Lake": ["table", "scan"], "Result": ["to_dict"]}.get(name, []):
        parts.append(_function(f"{name}.{member}", getattr(kind, member), "####"))
    return "\n\n".join(parts)


def settings() -> str:
    defaults = resources.files("knockon.configs").joinpath("default.toml").read_text("utf-8")
    opening = (
        "Give `--config` a TOML file with only the keys that you change. An unknown key is an error, and paths are "
        "relative to that file. These are all the settings, with their defaults."
    )
    body = defaults[defaults.index("\n[") + 1 :]
    return f"# Settings\n\n{_NOTICE.format('configs/default.toml')}\n\n{opening}\n\n```toml\n{body}```\n"


PAGES = {"commands.md": commands, "api.md": api, "settings.md": settings, "data-dictionary.md": data_dictionary}
FOLDER = Path(__file__).parent / "reference"

if __name__ == "__main__":
    FOLDER.mkdir(exist_ok=True)
    for page, write in PAGES.items():
        (FOLDER / page).write_text(write(), "utf-8")
