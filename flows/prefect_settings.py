"""Prefect's settings, which it reads from the environment once, on import."""

import atexit
import os
import shutil
import tempfile
import tomllib
from pathlib import Path


def configure_prefect() -> None:
    """Lay defaults under the user's own settings. Call this before importing Prefect."""
    profiles = _profiles_path()
    chosen = {*os.environ, *_profile_keys(profiles)}
    defaults = {
        "DO_NOT_TRACK": "1",
        "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
        "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
        "PREFECT_LOGGING_LEVEL": "CRITICAL",
        "PREFECT_LOGGING_INTERNAL_LEVEL": "ERROR",
        "PREFECT_SERVER_EPHEMERAL_ENABLED": "true",
        "PREFECT_SERVER_EPHEMERAL_STARTUP_TIMEOUT_SECONDS": "180",
    }
    if chosen.isdisjoint({"PREFECT_HOME", "PREFECT_API_URL"}):
        # With no server, the run gets a database of its own: one left by another Prefect version would break it.
        scratch = tempfile.mkdtemp(prefix="knockon-prefect-")
        atexit.register(shutil.rmtree, scratch, ignore_errors=True)
        defaults |= {"PREFECT_HOME": scratch, "PREFECT_PROFILES_PATH": str(profiles)}
    os.environ.update({name: value for name, value in defaults.items() if name not in chosen})


def names_a_server() -> bool:
    """Whether the environment or the active profile points at a server. It does not import Prefect."""
    return bool(os.environ.get("PREFECT_API_URL")) or "PREFECT_API_URL" in _profile_keys(_profiles_path())


def _profiles_path() -> Path:
    home = Path(os.environ.get("PREFECT_HOME", "~/.prefect")).expanduser()
    return Path(os.environ.get("PREFECT_PROFILES_PATH", home / "profiles.toml"))


def _profile_keys(path: Path) -> list[str]:
    try:
        content = tomllib.loads(path.read_text("utf-8"))
    except (OSError, tomllib.TOMLDecodeError):
        return []
    return list(content.get("profiles", {}).get(os.environ.get("PREFECT_PROFILE", content.get("active")), {}))
