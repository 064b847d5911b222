"""Finding the files that SOURCE names, and telling which the lake has seen."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from knockon.pipelines.common import KnockonError, absolute, check_bucket, file_system, is_remote, s3_fault
from knockon.pipelines.formats import file_types
from knockon.pipelines.lake import MANIFEST, TABLES, Skipped


@dataclass(frozen=True, order=True)
class SourceFile:
    """Files order by age: where two overlap, the later one wins.

    `stamp` changes whenever the file may have. `is_named` says that the user named this very file and not its
    folder, so that it must hold data. `beside` lists the files in its folder that are not worth opening.
    """

    modified: float
    location: str
    stamp: str
    is_named: bool = True
    size: int = 0
    beside: tuple[Skipped, ...] = field(default=(), compare=False, repr=False)

    @property
    def most_rows(self) -> int:
        """About the most flights that a file of this size holds. Packed, a flight takes as little as 10 bytes."""
        return self.size // (60 if self.location.lower().endswith(".csv") else 10)


def find_sources(sources: Sequence[str], *, with_text: bool = False, also: file_types.Endings = ()) -> list[SourceFile]:
    """The files named, and those under the folders named that may be tables, oldest first.

    `with_text` is for a reader that expects nothing but its tables, so it goes by their names, `.txt` included.
    `also` are further endings that it reads.
    """
    found: dict[str, SourceFile] = {}
    for source in sources:
        location = absolute(source)
        system, path = file_system(location)
        check_bucket(location, system, path)
        if not system.exists(path):
            raise KnockonError(f"{source} does not exist. Check the path.")
        # A wildcard names every file of an export, the empty ones too.
        is_named = len(sources) == 1 or not (file_types.is_export_part(location) or location.endswith("/_SUCCESS"))
        if system.isdir(path):
            files = _folder(source, location, with_text, also)
        else:
            files = [_file(location, system, path, is_named=is_named)]
        found |= {file.location: file for file in files}
    return sorted(found.values())


def exists(location: str) -> bool:
    system, path = file_system(location)
    return bool(system.exists(path))


def is_unchanged(location: str, stamp: str, sha256: str) -> bool:
    """Whether a file that was once read is still there to be read, with the same content."""
    try:
        return _file(location, *file_system(location), is_named=True).stamp == stamp or sha256_of(location) == sha256
    except Exception as error:
        if isinstance(error, OSError | KnockonError) or s3_fault(error):
            return False
        raise


def sha256_of(location: str) -> str:
    """The checksum of a file's content, which includes the values of any `key=value` folders above it."""
    system, path = file_system(location)
    with system.open(path, "rb") as file:
        digest = hashlib.sha256("".join(map("=".join, file_types.folder_values(location).items())).encode())
        while block := file.read(2**22):
            digest.update(block)
    return digest.hexdigest()


def _folder(source: str, location: str, with_text: bool, also: file_types.Endings) -> list[SourceFile]:
    system, path = file_system(location)
    listed = _listing(system, path)
    file_types.refuse_versioned_table(source, listed)
    roots = [name.removesuffix(MANIFEST) for name in listed if name.endswith(MANIFEST)]
    lake_paths = {
        root + folder: root for root in roots for folder in ["_", "report.html", *(f"{table}/" for table in TABLES)]
    }
    tables, skipped = [], []
    for name in listed:
        if name.startswith(tuple(lake_paths)):
            root = next(root for folder, root in lake_paths.items() if name.startswith(folder))
            skipped.append(Skipped(name=root or name.partition("/")[0], reason="a lake's own files"))
        elif skip := file_types.skip_reason(name, also):
            skipped.append(skip)
        elif not is_remote(location) and not system.isfile(f"{path}/{name}"):
            skipped.append(Skipped(name=name, reason="a link or device that leads to no file"))
        elif file_types.is_table_name(name, also) or not with_text:
            tables.append(name)
    beside = tuple(dict.fromkeys(skipped))
    if not tables:
        only = ", ".join(f"{file.name} ({file.reason})" for file in beside[:5])
        raise KnockonError(
            f"{source} is empty of data: it has no CSV, Parquet, Feather or Excel file, packed or not."
            + (f" It has {only}." if only else "")
        )
    files = (_file(f"{location}/{name}", system, f"{path}/{name}", is_named=False) for name in tables)
    return [replace(file, beside=beside) for file in files]


def _listing(system: Any, path: str, visited: tuple[str, ...] = ()) -> list[str]:
    """The names of all files under a folder, also behind links to other folders."""
    root, listed = system._strip_protocol(path), []
    for found, info in system.find(path, detail=True).items():
        name = found[len(root) + 1 :]
        if info.get("islink") and system.isdir(found):
            above, target = (*visited, absolute(path)), absolute(found)
            # A link to a folder that is being listed anyway adds nothing, and may lead round in a circle.
            if not any(f"{target}/".startswith(f"{top}/") or top.startswith(f"{target}/") for top in above):
                listed += [f"{name}/{inner}" for inner in _listing(system, target, above)]
        elif name and not name.endswith("/"):
            listed.append(name)
    return listed


def _file(location: str, system: Any, path: str, *, is_named: bool) -> SourceFile:
    info = system.info(path)
    modified = system.modified(path).timestamp() if is_remote(location) else info["mtime"]
    # A copy can keep its size and its time of change, but not its inode's time or its ETag.
    stamp = f"{info['size']} {modified} {info.get('ETag') or info.get('created')}"
    return SourceFile(modified, location, stamp, is_named, info["size"])
