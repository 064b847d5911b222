"""Telling the faults that may pass, and are worth a retry, from those that will not."""

import errno
from collections.abc import Iterator

from knockon.pipelines.common import error_code

# What a network, or a disk that is reached over one, reports while it is away.
_ERRNOS = {errno.EIO, errno.ESTALE, errno.EBUSY, errno.ENETDOWN, errno.ENETUNREACH, errno.EHOSTUNREACH}
_S3_CODES = {"InternalError", "RequestTimeout", "ServiceUnavailable", "SlowDown", "429", "500", "502", "503", "504"}
# botocore and aiohttp are optional, so their errors are known by name.
_CLASS_NAMES = {"ConnectionError", "TimeoutError", "HTTPClientError", "ClientConnectionError", "ClientPayloadError"}


def is_transient(error: BaseException) -> bool:
    """Whether the error, or one that led to it, is a lost connection, a timeout or a busy object store."""
    return any(
        _CLASS_NAMES.intersection(kind.__name__ for kind in type(cause).__mro__)
        or (isinstance(cause, OSError) and cause.errno in _ERRNOS)
        or error_code(cause) in _S3_CODES
        for cause in _causes(error)
    )


def _causes(error: BaseException | None) -> Iterator[BaseException]:
    seen = set()
    while error is not None and id(error) not in seen:
        seen.add(id(error))
        yield error
        error = error.__cause__ or error.__context__
