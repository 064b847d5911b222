"""A loopback stand-in for the download hosts, which misbehaves on demand."""

import contextlib
import hashlib
import io
import ipaddress
import socket
import ssl
import threading
import zipfile
from collections import defaultdict, namedtuple
from datetime import UTC, datetime, timedelta
from email.utils import formatdate
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from knockon.pipelines.common.periods import parse_period
from support.flights import csv_text, flight

Request = namedtuple("Request", "name headers status")


def name_of(month):
    return f"On_Time_Reporting_Carrier_On_Time_Performance_1987_present_{month[:4]}_{int(month[5:])}.zip"


def rows_of(period, per_day=2, delay=0):
    span = parse_period(period)
    days = [span.first + timedelta(days=step) for step in range((span.last - span.first).days + 1)]
    return [
        flight(FlightDate=day, Flight_Number_Reporting_Airline=n, CRSDepTime=f"{8 + 3 * n:02d}00", ArrDelay=delay)
        for day in days
        for n in range(per_day)
    ]


def zipped(text):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        if text is not None:
            archive.writestr(zipfile.ZipInfo("flights.csv"), text)
        archive.writestr(zipfile.ZipInfo("readme.html"), "<html>Read me</html>")
    return buffer.getvalue()


def month_zip(period, **options):
    return zipped(csv_text(rows_of(period, **options)))


class BtsServer(ThreadingHTTPServer):
    """`faults[name]` lists what the next requests for a file meet.

    A fault is a status, a status with headers, "html", "cut", "stall", or bytes to send in place of the file.
    """

    def __init__(self):
        super().__init__(("127.0.0.1", 0), Handler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.files, self.faults, self.requests = {}, defaultdict(list), []
        self.validators = {"ETag", "Last-Modified"}
        self.ignored = set()
        self.has_length = True
        self.refused_agents = ("python", "curl")
        self.closing = threading.Event()

    def publish(self, *months, **options):
        self.files |= {name_of(month): month_zip(month, **options) for month in months}

    def statuses(self):
        return [request.status for request in self.requests]

    def handle_error(self, *_):
        """Clients hang up on purpose."""


class Handler(BaseHTTPRequestHandler):
    def log_message(self, *_):
        pass

    def do_GET(self):
        server = self.server
        fault = server.faults[self.name].pop(0) if server.faults[self.name] else None
        if self.headers["User-Agent"].lower().startswith(server.refused_agents):
            return self.answer(403)
        if isinstance(fault, int | tuple):
            return self.answer(fault) if isinstance(fault, int) else self.answer(fault[0], headers=fault[1])
        if fault == "html":
            return self.answer(200, b"\r\n<!DOCTYPE html><html>Server error</html>")
        body = fault if isinstance(fault, bytes) else server.files.get(self.name)
        if body is None:
            return self.answer(404)
        digest = hashlib.sha256(body).hexdigest()
        known = {"ETag": f'"{digest}"', "Last-Modified": formatdate(int(digest[:7], 16), usegmt=True)}
        headers = {name: known[name] for name in server.validators}
        asked = {name: value for name, value in self.headers.items() if name not in server.ignored}
        if asked.get("If-None-Match", asked.get("If-Modified-Since")) in headers.values():
            return self.answer(304, headers=headers)
        if "Range" in asked and asked.get("If-Range") in (None, *headers.values()):
            start = int(asked["Range"].removeprefix("bytes=").rstrip("-"))
            if start >= len(body):
                return self.answer(416)
            headers["Content-Range"] = f"bytes {start}-{len(body) - 1}/{len(body)}"
            return self.answer(206, body[start:], headers, fault)
        return self.answer(200, body, headers, fault)

    @property
    def name(self):
        return self.path.rpartition("/")[2]

    def answer(self, status, body=b"", headers=None, fault=None):
        self.server.requests.append(Request(self.name, self.headers, status))
        self.send_response(status)
        for name, value in (headers or {}).items():
            self.send_header(name, value)
        if self.server.has_length:
            self.send_header("Content-Length", len(body))
        self.end_headers()
        self.wfile.write(body[: len(body) // 2] if fault in ("cut", "stall") else body)
        if fault == "stall":
            self.server.closing.wait()


@contextlib.contextmanager
def bts_server(certificate=None):
    with BtsServer() as server:
        if certificate:
            context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
            context.load_cert_chain(certificate, certificate.with_suffix(".key"))
            server.socket = context.wrap_socket(server.socket, server_side=True)
            server.url = server.url.replace("http", "https")
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        try:
            yield server
        finally:
            server.closing.set()
            server.shutdown()


@contextlib.contextmanager
def dead_address():
    """A port that is ours, and refuses every connection."""
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield f"http://127.0.0.1:{held.getsockname()[1]}"


def self_signed(path):
    from cryptography import x509
    from cryptography.hazmat.primitives import hashes, serialization
    from cryptography.hazmat.primitives.asymmetric import ec

    key, now = ec.generate_private_key(ec.SECP256R1()), datetime.now(UTC)
    name = x509.Name.from_rfc4514_string("CN=loopback")
    builder = x509.CertificateBuilder(name, name, key.public_key(), 1, now - timedelta(1), now + timedelta(1))
    names = x509.SubjectAlternativeName([x509.IPAddress(ipaddress.ip_address("127.0.0.1"))])
    pem = serialization.Encoding.PEM
    path.write_bytes(builder.add_extension(names, critical=False).sign(key, hashes.SHA256()).public_bytes(pem))
    private = key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    path.with_suffix(".key").write_bytes(private)
    return path
