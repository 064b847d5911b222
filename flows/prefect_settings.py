"""The user's Prefect settings, read without the seconds that it takes to import Prefect."""

import os
import sys
import tomllib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

_DEFAULT_HOME = "~/.prefect"
_LOOPBACK = ["127.0.0.1", "localhost", "::1"]
_NO_TELEMETRY = {
    "DO_NOT_TRACK": "1",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
}


def configure_prefect() -> None:
    """Turn telemetry off, unless the user has chosen otherwise. Call this before importing Prefect."""
    os.environ.update(unless_set(_NO_TELEMETRY))
    _keep_loopback_from_proxies()


def unless_set(defaults: Mapping[str, str]) -> dict[str, str]:
    """Those of the defaults for which the user has no setting."""
    chosen = user_settings()
    return {name: value for name, value in defaults.items() if name not in chosen}


def has_server() -> bool:
    """Whether the user's settings name a server, or this call is part of a flow of theirs, which has one."""
    if "prefect" not in sys.modules:
        return bool(user_settings().get("PREFECT_API_URL"))
    # A program that uses Prefect may have changed its settings since it started.
    from prefect.runtime import flow_run
    from prefect.settings import get_current_settings

    return bool(get_current_settings().api.url or flow_run.id)


def prefect_home() -> Path:
    """The folder in which Prefect keeps its database."""
    return Path(user_settings().get("PREFECT_HOME") or _DEFAULT_HOME).expanduser()


def _keep_loopback_from_proxies() -> None:
    """A company's proxy cannot reach a server on this machine, and Prefect's clients would ask it to."""
    import urllib.request

    proxies = urllib.request.getproxies()
    exempt = [host.strip() for host in proxies.pop("no", "").split(",") if host.strip()]
    if proxies and "*" not in exempt:
        # Once one such variable is set, Python no longer looks at the proxies of Windows or macOS, so they are copied.
        for scheme, address in proxies.items():
            os.environ.setdefault(f"{scheme}_proxy", address)
        os.environ.update(dict.fromkeys(["NO_PROXY", "no_proxy"], ",".join(dict.fromkeys([*exempt, *_LOOPBACK]))))


def user_settings() -> dict[str, Any]:
    """The user's settings by their variables' names, from all the places that Prefect reads. A later place wins."""
    from dotenv import dotenv_values

    profiles = _toml(_profiles_path())
    return {
        **profiles.get("profiles", {}).get(os.environ.get("PREFECT_PROFILE", profiles.get("active")), {}),
        **dict(_as_variables(_toml(Path("pyproject.toml")).get("tool", {}).get("prefect", {}))),
        **dict(_as_variables(_toml(Path("prefect.toml")))),
        **(dotenv_values(".env", encoding="latin-1") if Path(".env").is_file() else {}),
        **os.environ,
    }


def _as_variables(table: Mapping[str, Any], prefix: str = "PREFECT") -> Iterator[tuple[str, Any]]:
    for key, value in table.items():
        name = f"{prefix}_{key.upper()}"
        yield from _as_variables(value, name) if isinstance(value, Mapping) else [(name, value)]


def _profiles_path() -> Path:
    home = Path(os.environ.get("PREFECT_HOME", _DEFAULT_HOME)).expanduser()
    return Path(os.environ.get("PREFECT_PROFILES_PATH", home / "profiles.toml"))


def _toml(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(path.read_text("utf-8"))
    except (OSError, ValueError):
        return {}
