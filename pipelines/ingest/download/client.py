"""The HTTP client, and the meaning of its errors and status codes."""

import contextlib
import re
import ssl
from collections.abc import Iterator
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime

import httpx

from knockon.configs.settings import Download
from knockon.pipelines.common import KnockonError
from knockon.pipelines.ingest.download.errors import DownloadError, HostError, NotFoundError, TransientError

_PROXY_LOGIN = "the proxy wants a login. A lake keeps no password: give the settings file that has it each time"
# What OpenSSL says only under its strict X.509 checks.
_STRICT_FAULTS = re.compile(
    "key identifier|key usage extension|marked critical|basic constraints|path length (invalid|given)"
    "|keyCertSign|name empty|empty subject alternative|requires at least X509v3|signature algorithm mismatch",
    re.IGNORECASE,
)


def open_client(settings: Download) -> httpx.Client:
    try:
        trust = httpx.create_ssl_context()
        if not settings.strict_certificates:
            trust.verify_flags &= ~ssl.VERIFY_X509_STRICT
        if settings.ca_bundle:
            trust.load_verify_locations(settings.ca_bundle)
    except OSError as error:
        bundle = settings.ca_bundle or "SSL_CERT_FILE"
        raise KnockonError(f"{bundle}: cannot load the CA bundle ({error.strerror}). Give a PEM file.") from None
    # Byte ranges count the bytes as sent, so they must be the file's own.
    headers = {"User-Agent": settings.user_agent, "Accept-Encoding": "identity"}
    try:
        return httpx.Client(
            verify=trust,
            proxy=settings.proxy or None,
            headers=headers,
            timeout=settings.timeout_seconds,
            follow_redirects=True,
            event_hooks={"response": [_refuse_downgrade]},
        )
    except (ValueError, ImportError, httpx.InvalidURL):
        # The error's own text may quote a password.
        raise KnockonError("The proxy's address is not usable. Check download.proxy and HTTPS_PROXY.") from None


@contextlib.contextmanager
def get(client: httpx.Client, url: str, headers: dict[str, str]) -> Iterator[httpx.Response]:
    """A streamed response. Any failure, even in the middle of the body, is a `DownloadError`."""
    try:
        with client.stream("GET", url, headers=headers) as response:
            _check_status(response)
            yield response
    except (httpx.HTTPError, httpx.InvalidURL) as error:
        raise _as_download_error(error) from None


def retry_after(header: str, now: datetime) -> float:
    """The seconds that a Retry-After header asks for, as a number or as a date."""
    try:
        moment = None if header.isdecimal() else parsedate_to_datetime(header)
    except ValueError:
        return 0
    if moment is None:
        return float(header)
    return max(0, (moment.replace(tzinfo=moment.tzinfo or UTC) - now).total_seconds())


def _check_status(response: httpx.Response) -> None:
    status = response.status_code
    said = f"the server answered {status} {httpx.codes.get_reason_phrase(status)}".strip()
    if status in (404, 410):
        raise NotFoundError(said)
    if status == 407:
        raise HostError(_PROXY_LOGIN)
    if status in (401, 403):
        raise DownloadError(f"{said}. It may want a login, or another download.user_agent")
    if status in (408, 429) or status >= 500:
        wait = retry_after(response.headers.get("Retry-After", ""), datetime.now(UTC))
        raise TransientError(said, wait, is_host_wide=status == 429 or wait > 0)
    if status not in (200, 206, 304, 416):
        raise DownloadError(said)


def _as_download_error(error: Exception) -> DownloadError:
    if "CERTIFICATE_VERIFY_FAILED" in str(error) and _STRICT_FAULTS.search(str(error)):
        return HostError(
            f"a certificate fails the strict X.509 checks that Python makes from 3.13 ({error}). Company roots may. "
            "Set download.strict_certificates = false, which keeps the rest of verification on"
        )
    if "CERTIFICATE_VERIFY_FAILED" in str(error):
        return HostError(
            f"the server's certificate is not trusted ({error}). If you trust its issuer, set download.ca_bundle"
        )
    if isinstance(error, httpx.ProxyError) and str(error).startswith("407"):
        return HostError(_PROXY_LOGIN)
    if isinstance(error, httpx.TimeoutException):
        return TransientError("the connection timed out", is_host_wide=True)
    if isinstance(error, httpx.ConnectError | httpx.ProxyError):
        return TransientError(f"cannot connect ({error})", is_host_wide=True)
    if isinstance(error, httpx.TransportError | httpx.DecodingError):
        return TransientError(f"the transfer was cut off ({error})")
    return DownloadError(str(error).rstrip("."))


def _refuse_downgrade(response: httpx.Response) -> None:
    goes_plain = response.is_redirect and response.headers.get("Location", "").lower().startswith("http:")
    if goes_plain and response.url.scheme == "https":
        raise DownloadError("the server redirects from https to plain http, which cannot be verified")
