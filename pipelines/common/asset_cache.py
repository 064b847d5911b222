"""Values that depend only on what is installed, kept between runs beside the compiled code."""

import contextlib
import hashlib
import json
from collections.abc import Callable, Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any

from knockon.pipelines.common.errors import KnockonError
from knockon.pipelines.common.files import write_file

FOLDER = Path(__file__).with_name("__pycache__")


def kept(name: str, make: Callable[[], Any], libraries: Sequence[str], sources: Sequence[Path]) -> Any:
    """What `make` gives, as JSON would give it back. It is made again when a library or a source file has changed."""
    ingredients = [*map(version, libraries), *(source.read_text(encoding="utf-8") for source in sources)]
    key, file = hashlib.sha256(json.dumps(ingredients).encode()).hexdigest(), FOLDER / f"{name}.json"
    with contextlib.suppress(OSError, ValueError, LookupError, TypeError):
        return json.loads(file.read_bytes())[key]
    content = json.dumps({key: make()}).encode()
    # An installation may be read-only, which costs only time.
    with contextlib.suppress(OSError, KnockonError):
        write_file(file, content)
    return json.loads(content)[key]
