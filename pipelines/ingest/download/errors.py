"""The ways in which one file can fail to arrive, sorted by what is worth doing next."""

from knockon.pipelines.common import KnockonError


class DownloadError(KnockonError):
    """This file cannot be had now. Others may."""


class NotFoundError(DownloadError):
    """The server has no such file."""


class UnreadableError(DownloadError):
    """The file arrived, but ingest cannot read it."""


class HostError(DownloadError):
    """No file can be had from this host now."""


class TransientError(DownloadError):
    """Worth another try, after `wait` seconds at least. `is_host_wide` if the fault says nothing of this file."""

    def __init__(self, message: str, wait: float = 0, *, is_host_wide: bool = False) -> None:
        super().__init__(message)
        self.wait, self.is_host_wide = wait, is_host_wide
