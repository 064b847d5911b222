"""The validated settings. Their defaults and meanings are in default.toml."""

import difflib
import re
import tomllib
import zoneinfo
from collections.abc import Mapping
from importlib import resources
from pathlib import Path
from typing import Any, Literal
from urllib.parse import urlsplit

from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator

# The [ingest] keys that describe the user's files, which a lake keeps until they are given again.
READING_KEYS = ("rename", "clocks")


class SettingsError(ValueError):
    """A settings file that cannot be used."""


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, strict=True, allow_inf_nan=False)


class Download(Section):
    monthly_url: str = Field(min_length=1)
    marketing: bool
    marketing_url: str = Field(min_length=1)
    yearly_url: str = Field(min_length=1)
    mirror: str
    proxy: str
    ca_bundle: str
    strict_certificates: bool
    user_agent: str = Field(pattern=r"^[!-~]([ -~]*[!-~])?$")
    timeout_seconds: float = Field(gt=0, le=3600)
    attempts: int = Field(ge=1, le=20)
    backoff_seconds: float = Field(ge=0)
    max_wait_seconds: float = Field(ge=0, le=86_400)
    overdue_months: int = Field(ge=1, le=600)
    first_months: int = Field(ge=1, le=600)
    min_completeness: float = Field(ge=0, le=1)
    folder: str
    keep_files: bool
    fetch_weather: bool
    weather_url: str = Field(min_length=1)
    weather_pause_seconds: float = Field(ge=0, le=600)

    @field_validator("monthly_url", "marketing_url", "yearly_url", "weather_url", "mirror", "proxy")
    @classmethod
    def _is_address(cls, url: str) -> str:
        if url and not _is_web_address(url):
            raise ValueError("it must be an http:// or https:// address, with any password percent-encoded")
        return url

    @field_validator("monthly_url", "marketing_url", "yearly_url")
    @classmethod
    def _is_template(cls, url: str, info: Any) -> str:
        fields = {"year": 1995} | ({"id": "A"} if info.field_name == "yearly_url" else {"month": 1})
        try:
            if url.format(**fields) == url:
                raise ValueError
        except (LookupError, ValueError, AttributeError, TypeError):
            raise ValueError(f"its placeholders must be {' and '.join(f'{{{it}}}' for it in fields)}") from None
        return url


def _is_web_address(url: str) -> bool:
    try:
        parts = urlsplit(url)
        is_whole = parts.scheme in ("http", "https") and bool(parts.hostname) and parts.port != 0
    except ValueError:
        return False
    return is_whole and url.isprintable() and url.count("@") == parts.netloc.count("@")


def without_login(text: str) -> str:
    """Take the user name and password out of each address in a text."""
    return re.sub(r"(?<=://)[^/]*@", "", text)


def storable(overrides: dict[str, Any]) -> dict[str, Any]:
    """Give the overrides as a lake may remember them: with no password."""
    download = {
        key: without_login(it) if isinstance(it, str) else it for key, it in overrides.get("download", {}).items()
    }
    return overrides | ({"download": download} if download else {})


class Cluster(Section):
    worker_wait_seconds: float = Field(ge=0)


class Ingest(Section):
    date_order: Literal["auto", "month-first", "day-first"]
    clocks: str
    rename: dict[str, str]

    @field_validator("clocks")
    @classmethod
    def _is_zone(cls, clocks: str) -> str:
        if clocks.lower() in ("auto", "local", "utc"):
            return clocks.lower()
        if "/" not in clocks or clocks not in zoneinfo.available_timezones():
            raise ValueError("it must be auto, local, utc or a time zone's name such as America/Sao_Paulo")
        return clocks

    def restated(self, stated: Mapping[str, Any]) -> "Ingest":
        """Lay newer choices over these. Renames add to those there are, and an empty set of them drops all."""
        changes = dict(stated)
        if newer := changes.get("rename"):
            changes["rename"] = {theirs: ours for theirs, ours in self.rename.items() if theirs not in newer} | newer
        return self.model_copy(update=changes)


class Rotations(Section):
    max_ground_minutes: int = Field(ge=0, le=1440)
    infer_missing_tails: bool


class Turns(Section):
    percentile: float = Field(gt=0, lt=100)
    min_turns: int = Field(ge=1)
    default_minutes: int = Field(ge=0, le=1440)


class Congestion(Section):
    window_minutes: int = Field(ge=1, le=720)
    capacity_percentile: float = Field(gt=0, le=100)
    min_capacity: float = Field(gt=0)


class Spillover(Section):
    cap_at_departure_delay: bool


class Training(Section):
    history_months: int = Field(ge=1, le=600)
    min_history_months: int = Field(ge=1)


class Model(Section):
    as_published: bool


class Regression(Section):
    min_route_legs: int = Field(ge=1)
    variance_shrinkage_legs: float = Field(gt=0)


class Bootstrap(Section):
    replicates: int = Field(ge=10, le=10_000)
    confidence: float = Field(gt=0, lt=1)
    ensemble_draws: int = Field(ge=1, le=10_000)
    ensemble_fraction: float = Field(gt=0, le=1)
    seed: int = Field(ge=0)


class Metrics(Section):
    allowance_minutes: int = Field(ge=0, le=600)
    max_scale: float = Field(ge=0.01, lt=0.5)
    propagation: Literal["two-moment", "exact"]


class Costs(Section):
    aircraft_minute_dollars: float = Field(ge=0)
    passenger_hour_dollars: float = Field(ge=0)
    load_factor: float = Field(gt=0, le=1)


class Learned(Section):
    sample_legs: int = Field(ge=100)
    trees: int = Field(ge=1, le=10_000)
    learning_rate: float = Field(gt=0, le=1)
    cell_legs: int = Field(ge=1)
    carrier_shrinkage_legs: float = Field(gt=0)
    seed: int = Field(ge=0)


class Settings(Section):
    download: Download
    cluster: Cluster
    ingest: Ingest
    rotations: Rotations
    turns: Turns
    congestion: Congestion
    spillover: Spillover
    training: Training
    model: Model
    regression: Regression
    bootstrap: Bootstrap
    metrics: Metrics
    costs: Costs
    learned: Learned


def read_overrides(path: Path, *, with_passwords: bool = False) -> dict[str, Any]:
    """Read and check the settings in a user's TOML file."""
    try:
        raw = path.read_bytes()
        overrides = tomllib.loads(raw.decode("utf-16" if raw[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"))
    except OSError as error:
        raise SettingsError(f"{path}: cannot read the settings: {error.strerror}.") from None
    except (tomllib.TOMLDecodeError, UnicodeDecodeError) as error:
        raise SettingsError(f"{path}: not valid TOML: {error}.") from None
    settings_from(overrides, str(path))
    # A scheduled update starts in another working folder.
    for key in ("ca_bundle", "folder"):
        if (value := overrides.get("download", {}).get(key)) and "://" not in value:
            overrides["download"][key] = str((path.parent / Path(value).expanduser()).resolve())
    return overrides if with_passwords else storable(overrides)


def settings_from(overrides: dict[str, Any] | None = None, origin: str = "settings") -> Settings:
    """Give the defaults, with `overrides` laid over them."""
    defaults = tomllib.loads(resources.files("knockon.configs").joinpath("default.toml").read_text("utf-8"))
    merged = dict(defaults)
    for name, section in (overrides or {}).items():
        merged[name] = defaults.get(name, {}) | section if isinstance(section, dict) else section
    try:
        return Settings.model_validate(merged)
    except ValidationError as error:
        known = [*defaults, *(f"{name}.{key}" for name, section in defaults.items() for key in section)]
        raise SettingsError(f"{origin}: " + " ".join(_explain(fault, known) for fault in error.errors())) from None


def with_reading(overrides: dict[str, Any], before: dict[str, Any], stated: Mapping[str, Any]) -> dict[str, Any]:
    """Give new overrides the renames and clocks that a lake remembered `before`, with the `stated` ones laid over."""
    reading = settings_from(before).ingest.restated(stated)
    ingest = {key: value for key, value in overrides.get("ingest", {}).items() if key not in READING_KEYS}
    ingest |= reading.model_dump(include=set(READING_KEYS))
    ingest = {key: value for key, value in ingest.items() if key not in READING_KEYS or value not in ("auto", {})}
    return {name: it for name, it in overrides.items() if name != "ingest"} | ({"ingest": ingest} if ingest else {})


def _explain(fault: Any, known: list[str]) -> str:
    key = ".".join(map(str, fault["loc"]))
    if fault["type"] != "extra_forbidden":
        # What precedes an @ may be a password.
        value = "not usable" if "@" in repr(fault["input"]) else repr(fault["input"])
        reason = fault["msg"].removeprefix("Value error, ")
        return f"'{key}' is {value}: {reason[0].lower()}{reason[1:]}."
    close = difflib.get_close_matches(key, known, n=1)
    inside = f" (holding {', '.join(fault['input'])})" if isinstance(fault["input"], dict) and fault["input"] else ""
    return f"unknown setting '{key}'{inside}." + (f" Did you mean '{close[0]}'?" if close else "")
