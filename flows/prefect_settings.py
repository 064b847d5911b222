"""Prefect's settings, which it reads from the environment once, on import."""

import atexit
import os
import shutil
import sys
import tempfile
import tomllib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

_RECORDERS = ["TASK_RUN_RECORDER", "EVENT_PERSISTER", "TRIGGERS"]
_LOOPBACK = ["127.0.0.1", "localhost", "::1"]


def configure_prefect(scratch: str | None = None) -> None:
    """Lay defaults under the user's own settings. Call this before importing Prefect.

    `scratch` is the folder for Prefect's files if the user has none; by default one is made.
    """
    chosen = _chosen()
    defaults = {
        "DO_NOT_TRACK": "1",
        "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
        "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
        "PREFECT_LOGGING_LEVEL": "CRITICAL",
        "PREFECT_LOGGING_INTERNAL_LEVEL": "ERROR",
        "PREFECT_SERVER_LOGGING_LEVEL": "CRITICAL",
        "PREFECT_SERVER_EPHEMERAL_ENABLED": "true",
        "PREFECT_SERVER_EPHEMERAL_STARTUP_TIMEOUT_SECONDS": "180",
        "PREFECT_SERVER_REGISTER_BLOCKS_ON_START": "false",
    }
    if "PREFECT_HOME" not in chosen and not chosen.get("PREFECT_API_URL"):
        # With no server, the run gets a database of its own: one left by another Prefect version would break it.
        scratch = scratch or tempfile.mkdtemp(prefix="knockon-prefect-")
        atexit.register(shutil.rmtree, scratch, ignore_errors=True)
        defaults |= {"PREFECT_HOME": scratch, "PREFECT_PROFILES_PATH": str(_profiles_path())}
        # Nobody reads that database, and on a busy machine these are still writing to it when the run ends.
        defaults |= {f"PREFECT_SERVER_SERVICES_{name}_ENABLED": "false" for name in _RECORDERS}
    os.environ.update({name: value for name, value in defaults.items() if name not in chosen})
    _keep_loopback_from_proxies()


def names_a_server() -> bool:
    """Whether any of the user's settings points at a server. It does not import Prefect."""
    return bool(_chosen().get("PREFECT_API_URL"))


def is_private() -> bool:
    """Whether nobody could look a run up: the user has no Prefect server, home or database, nor Prefect in use here."""
    chosen = _chosen()
    has_database = any(name.startswith("PREFECT_") and "_DATABASE_" in name for name in chosen)
    return not (chosen.get("PREFECT_API_URL") or "PREFECT_HOME" in chosen or has_database or "prefect" in sys.modules)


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


def _chosen() -> dict[str, Any]:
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
    home = Path(os.environ.get("PREFECT_HOME", "~/.prefect")).expanduser()
    return Path(os.environ.get("PREFECT_PROFILES_PATH", home / "profiles.toml"))


def _toml(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(path.read_text("utf-8"))
    except (OSError, ValueError):
        return {}
