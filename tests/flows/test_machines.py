"""Files, consoles and certificates as analysts' machines have them. Windows is emulated."""

import ipaddress
import os
import ssl
import subprocess
from datetime import UTC, datetime, timedelta

import httpx
import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

import knockon
from knockon.pipelines.common import files
from support.bts_server import bts_server
from support.commands import KNOCKON
from support.flights import flight, table, write_csv


def hold_open(monkeypatch, name, refusals):
    """As on Windows, where a file that another program has open can be neither replaced nor deleted."""
    left = iter(range(refusals))

    def guarded(function):
        def call(*paths, **options):
            if name in str(paths[-1]).replace("\\", "/") and next(left, None) is not None:
                raise PermissionError(13, "Access is denied", str(paths[0]))
            return function(*paths, **options)

        return call

    monkeypatch.setattr(files, "_WAITS_SECONDS", [0] * len(files._WAITS_SECONDS))
    for function in ("replace", "remove"):
        monkeypatch.setattr(os, function, guarded(getattr(os, function)))


def test_a_file_that_is_open_elsewhere_is_waited_for_and_then_named(tmp_path, monkeypatch):
    lake = tmp_path / "lake"
    with monkeypatch.context() as patch:
        hold_open(patch, "flights/2021-03", 3)
        knockon.ingest(write_csv(tmp_path / "a.csv", [flight()]), lake=lake)
    with monkeypatch.context() as patch:
        hold_open(patch, "flights/2021-03", 1000)
        with pytest.raises(knockon.KnockonError, match=r"flights/2021-03\.parquet.*Another program"):
            knockon.ingest(write_csv(tmp_path / "a.csv", [flight(ArrDelay=9)]), lake=lake)
        with pytest.raises(knockon.KnockonError, match="Another program"):
            files.remove_file(str(lake / "flights/2021-03.parquet"))
    assert table(lake, "flights")["arrival_delay_minutes"].to_list() == [0]
    knockon.ingest(lake=lake)
    assert table(lake, "flights")["arrival_delay_minutes"].to_list() == [9]


def test_a_console_with_few_letters_prints_any_text(tmp_path):
    knockon.ingest(write_csv(tmp_path / "a.csv", [flight()]), lake=tmp_path / "湖")
    for arguments in (["status", "--lake", tmp_path / "湖"], ["retime", "--help"]):
        done = subprocess.run(
            [*KNOCKON, *arguments], capture_output=True, env=os.environ | {"PYTHONIOENCODING": "cp1252"}
        )
        assert (done.returncode, done.stderr) == (0, b"")


def company_certificates(folder):
    """A root with no key usage and no key identifiers, as many companies have, and a server's certificate from it."""
    keys, now, pem = (
        [ec.generate_private_key(ec.SECP256R1()) for _ in range(2)],
        datetime.now(UTC),
        serialization.Encoding.PEM,
    )
    names = [x509.Name.from_rfc4514_string(name) for name in ("CN=root", "CN=loopback")]
    address = x509.SubjectAlternativeName([x509.IPAddress(ipaddress.ip_address("127.0.0.1"))])
    for file, name, key, extension in zip(
        ["root", "server"], names, keys, [x509.BasicConstraints(True, None), address], strict=True
    ):
        builder = x509.CertificateBuilder(names[0], name, key.public_key(), 1, now - timedelta(1), now + timedelta(1))
        certificate = builder.add_extension(extension, critical=False).sign(keys[0], hashes.SHA256())
        (folder / f"{file}.pem").write_bytes(certificate.public_bytes(pem))
    private = keys[1].private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    (folder / "server.key").write_bytes(private)
    return folder / "server.pem"


def test_a_root_that_python_3_13_refuses_is_named_and_can_be_allowed(tmp_path, monkeypatch):
    def as_from_3_13(create=httpx.create_ssl_context):
        context = create()
        context.verify_flags |= ssl.VERIFY_X509_STRICT
        return context

    def update(settings):
        (tmp_path / "mine.toml").write_text(f"[download]\n{settings}")
        options = {"months": "2021-01", "mirror": server.url, "config": tmp_path / "mine.toml", "no_prefect": True}
        return knockon.update(lake=tmp_path / "lake", **options)

    monkeypatch.setattr(httpx, "create_ssl_context", as_from_3_13)
    with bts_server(company_certificates(tmp_path)) as server:
        server.publish("2021-01")
        assert "strict X.509" in update('ca_bundle = "root.pem"').failure
        assert "not trusted" in update("strict_certificates = false").failure
        assert update('ca_bundle = "root.pem"\nstrict_certificates = false').ok
