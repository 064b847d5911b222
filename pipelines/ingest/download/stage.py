"""The download stage: fetch and ingest, one file at a time, so that a kill loses no finished work."""

import time
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from functools import partial
from pathlib import Path
from typing import Literal
from urllib.parse import urlsplit

import httpx

from knockon.configs.settings import Download, without_login
from knockon.pipelines.common import Period, month_of, parse_period
from knockon.pipelines.formats import sha256_of
from knockon.pipelines.ingest.download.acceptance import check_and_ingest
from knockon.pipelines.ingest.download.catalog import Target, is_overdue, url_setting
from knockon.pipelines.ingest.download.client import open_client
from knockon.pipelines.ingest.download.errors import DownloadError, NotFoundError
from knockon.pipelines.ingest.download.folder import incoming_folder
from knockon.pipelines.ingest.download.record import Entry, FileVersion, load_record, save_record
from knockon.pipelines.ingest.download.retry import HostHealth, with_retries
from knockon.pipelines.ingest.download.transfer import OnBytes, discard, resumable_bytes, transfer
from knockon.pipelines.ingest.reprocessing import outdated_sources, reread
from knockon.pipelines.lake import Build

State = Literal["new", "reissued", "unchanged", "unpublished", "failed"]


@dataclass(frozen=True)
class Outcome:
    """What became of one file."""

    period: str
    state: State
    url: str
    reason: str = ""


@dataclass(frozen=True)
class Callbacks:
    """What a caller may do to show progress. `wait` is given seconds and a reason, and must let them pass."""

    on_bytes: OnBytes = lambda done, size: None
    wait: Callable[[float, str], None] = lambda seconds, reason: time.sleep(seconds)

    def wait_for(self, label: str) -> Callable[[float, str], None]:
        """`wait`, with the name of what is being fetched before each reason."""
        return lambda seconds, reason: self.wait(seconds, f"{label}: {reason}")


@dataclass(frozen=True)
class _Session:
    build: Build
    settings: Download
    client: httpx.Client
    folder: Path
    record: dict[str, Entry]
    callbacks: Callbacks
    force: bool
    extend_score: bool


def download(
    build: Build,
    wanted: Sequence[Target],
    settings: Download,
    today: date,
    callbacks: Callbacks | None = None,
    *,
    force: bool = False,
    extend_score: bool = True,
) -> Iterator[Outcome]:
    """Give each file's outcome once it is settled. `settings` may hold passwords, unlike the lake's own."""
    hosts: dict[str, HostHealth] = defaultdict(HostHealth)
    with open_client(settings) as client, incoming_folder(build.lake, settings) as folder:
        session = _Session(
            build, settings, client, folder, load_record(build.lake), callbacks or Callbacks(), force, extend_score
        )
        for target in wanted:
            state, reason = _outcome_of(session, target, hosts[urlsplit(target.url).netloc], today)
            yield Outcome(target.label, state, without_login(target.url), without_login(reason))


def _outcome_of(session: _Session, target: Target, host: HostHealth, today: date) -> tuple[State, str]:
    if target.period.last >= today:
        return "unpublished", ""
    saved = partial(resumable_bytes, session.folder / target.name, target.url)
    wait = session.callbacks.wait_for(target.label)
    try:
        return with_retries(partial(_fetch, session, target), saved, host, session.settings, wait), ""
    except NotFoundError as error:
        if target.label not in session.record and not is_overdue(target, today, session.settings):
            return "unpublished", ""
        cure = f"If the files were renamed, set download.{url_setting(target.label, session.settings)}"
        return "failed", f"{error} for a file that should be there. {cure}"
    except DownloadError as error:
        return "failed", str(error)


def _fetch(session: _Session, target: Target) -> State:
    path, entry = session.folder / target.name, session.record.get(target.label)
    # A manifest restored from a backup may lack what the record says it has.
    if entry and not set(entry.months) <= session.build.manifest.parts.keys():
        entry = None
    known = entry.issue if entry and not session.force else None
    version = transfer(session.client, target.url, path, known, session.callbacks.on_bytes)
    try:
        state = _ingest(session, target, path, version, entry) if version else "unchanged"
    except DownloadError:
        discard(path)
        raise
    if version and session.settings.keep_files:
        path.replace(session.folder.parent / target.name)
    discard(path)
    return state


def _ingest(session: _Session, target: Target, path: Path, version: FileVersion, entry: Entry | None) -> State:
    build, sha256 = session.build, sha256_of(str(path))
    before = dict(build.manifest.parts)
    if entry and entry.sha256 == sha256:
        rows = entry.rows
        reread(build, dict.fromkeys(outdated_sources(build.manifest) & {sha256}, str(path)))
    else:
        rows = check_and_ingest(build, target, path, sha256, entry.rows if entry else 0)
    added = sorted(build.manifest.parts.keys() - before.keys())
    if added and session.extend_score:
        _extend_score(build, added[-1])
    # The manifest goes first: the record must never claim more than the lake has.
    build.save()
    months = [month for month in target.period.months() if month in build.manifest.parts]
    session.record[target.label] = Entry(issue=version, sha256=sha256, rows=rows, months=months)
    save_record(build.lake, session.record)
    return "new" if added else "unchanged" if before == build.manifest.parts else "reissued"


def _extend_score(build: Build, month: str) -> None:
    request = build.manifest.request
    if request.score and month > month_of((score := parse_period(request.score)).last):
        request.score = str(Period(score.first, parse_period(month).last))
