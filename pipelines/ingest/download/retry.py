"""How long to keep trying: backoff for a file, and less of it for a host that keeps failing."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

from knockon.configs.settings import Download
from knockon.pipelines.ingest.download.errors import DownloadError, HostError, TransientError, UnreadableError

# After this many files in a row have used up their tries, each further file gets one.
FILES_WITH_BACKOFF = 2
# After this many files in a row have found the host unreachable, the rest are not asked for.
FILES_BEFORE_GIVING_UP = 3

T = TypeVar("T")


@dataclass
class HostHealth:
    """How a host has behaved in this update."""

    failed_files: int = 0
    unreachable_files: int = 0
    given_up: str = ""


def with_retries(
    attempt: Callable[[], T],
    saved: Callable[[], int],
    host: HostHealth,
    settings: Download,
    wait: Callable[[float, str], None],
) -> T:
    """Repeat `attempt` until it succeeds. `saved` counts the bytes that a next try would not fetch again."""
    if host.given_up:
        raise HostError(f"not tried, since {host.given_up}")
    try:
        result = _retry(
            attempt, saved, settings.attempts if host.failed_files < FILES_WITH_BACKOFF else 1, settings, wait
        )
    except HostError as error:
        host.given_up = str(error)
        raise
    except TransientError as error:
        host.failed_files += 1
        host.unreachable_files = host.unreachable_files + 1 if error.is_host_wide else 0
        if host.unreachable_files >= FILES_BEFORE_GIVING_UP:
            host.given_up = f"the host seems to be down: {error}"
        raise
    except DownloadError:
        host.failed_files = host.unreachable_files = 0
        raise
    host.failed_files = host.unreachable_files = 0
    return result


def _retry(
    attempt: Callable[[], T],
    saved: Callable[[], int],
    tries: int,
    settings: Download,
    wait: Callable[[float, str], None],
) -> T:
    failures, most_saved, was_unreadable = 0, saved(), False
    while True:
        try:
            return attempt()
        except UnreadableError:
            # Damage on the way is mended by one fresh copy; damage at the source, by none.
            if was_unreadable or tries == 1:
                raise
            was_unreadable = True
        except TransientError as error:
            if error.wait > settings.max_wait_seconds:
                raise HostError(f"{error}, and asks for a wait of {error.wait:,.0f} s") from None
            # A try that gains ground is free, so a link that keeps dropping still gets there.
            failures = 0 if saved() > most_saved else failures + 1
            most_saved = max(most_saved, saved())
            if failures >= tries:
                raise
            backoff = min(settings.backoff_seconds * 2 ** max(0, failures - 1), settings.max_wait_seconds)
            wait(max(error.wait, backoff), str(error))
