"""Keeping a fitted forecaster in a private folder of the lake, as arrays and frames and never as code."""

import contextlib
import io
import json
import zipfile
from dataclasses import fields, is_dataclass
from types import UnionType
from typing import Any, get_args, get_origin

import numpy as np
import polars as pl

from knockon.pipelines.lake import PRIVATE, Store
from knockon.pipelines.models.forecast.model import Forecaster

FOLDER = f"{PRIVATE}/cache"
_MOST_KEPT = 4


def _name(key: str) -> str:
    return f"{FOLDER}/forecast-{key}.zip"


def load_forecaster(lake: Store, key: str) -> Forecaster | None:
    """Return the forecaster with this key, or None if its file is missing, damaged or of another release's layout."""
    try:
        with zipfile.ZipFile(io.BytesIO(lake.read_bytes(_name(key)))) as archive:
            model: Forecaster = _unpack(json.loads(archive.read("model.json")), Forecaster, archive)
            return model
    except (OSError, LookupError, ValueError, TypeError, zipfile.BadZipFile, pl.exceptions.PolarsError):
        return None


def save_forecaster(lake: Store, key: str, model: Forecaster) -> None:
    """Save it, and remove all but the newest few. A lake that cannot be written to merely fits again next time."""
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        archive.writestr("model.json", json.dumps(_pack(model, archive)))
    with contextlib.suppress(OSError):
        lake.write_bytes(_name(key), content.getvalue())
        system, _ = lake.locate(FOLDER)
        names = sorted(lake.sizes(FOLDER), key=lambda name: system.modified(lake.locate(name)[1]))
        for name in names[:-_MOST_KEPT]:
            lake.remove(name)


def _pack(value: Any, archive: zipfile.ZipFile) -> Any:
    """Return the value for JSON, in which an array or a frame is the name of a member of the archive."""
    if is_dataclass(value):
        value = {field.name: getattr(value, field.name) for field in fields(value)}
    if isinstance(value, dict):
        return {key: _pack(item, archive) for key, item in value.items()}
    if not isinstance(value, np.ndarray | pl.DataFrame):
        return value
    content, name = io.BytesIO(), str(len(archive.filelist))
    if isinstance(value, np.ndarray):
        np.save(content, value, allow_pickle=False)
    else:
        value.write_parquet(content)
    archive.writestr(name, content.getvalue())
    return name


def _unpack(packed: Any, kind: Any, archive: zipfile.ZipFile) -> Any:
    """Undo `_pack`, guided by the type that the value is declared to have."""
    if isinstance(kind, UnionType):
        return None if packed is None else _unpack(packed, get_args(kind)[0], archive)
    if isinstance(kind, type) and is_dataclass(kind):
        return kind(**{field.name: _unpack(packed[field.name], field.type, archive) for field in fields(kind)})
    if get_origin(kind) is dict:
        return {key: _unpack(item, get_args(kind)[1], archive) for key, item in packed.items()}
    if kind is pl.DataFrame:
        return pl.read_parquet(archive.read(packed))
    if kind in (str, int, float, bool) or get_origin(kind) is list:
        return packed
    return np.load(io.BytesIO(archive.read(packed)), allow_pickle=False)
