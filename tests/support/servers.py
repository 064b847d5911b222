"""A Dask cluster and an S3 server, as real processes on loopback."""

import contextlib
import json
import os
import re
import socket
import subprocess
import sys
import threading
import time
from types import SimpleNamespace

HOST = "127.0.0.1"


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not (found := condition()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.02)
    return found


def s3_environment(endpoint):
    """This environment, with nothing in it that could lead to AWS or to a metadata address."""
    kept = {name: value for name, value in os.environ.items() if not name.startswith(("AWS_", "FSSPEC_"))}
    return kept | {
        "AWS_ENDPOINT_URL": endpoint,
        "FSSPEC_S3_ENDPOINT_URL": endpoint,
        "AWS_ACCESS_KEY_ID": "testing",
        "AWS_SECRET_ACCESS_KEY": "testing",
        "AWS_DEFAULT_REGION": "us-east-1",
        "AWS_EC2_METADATA_DISABLED": "true",
        "AWS_CONFIG_FILE": os.devnull,
        "AWS_SHARED_CREDENTIALS_FILE": os.devnull,
        "AWS_MAX_ATTEMPTS": "1",
    }


@contextlib.contextmanager
def running(folder, environment, *command):
    """A Python module, in a working folder of its own."""
    folder.mkdir(parents=True)
    with (folder / "log").open("w") as log:
        process = subprocess.Popen(
            [sys.executable, "-m", *command], cwd=folder, env=environment, stdout=log, stderr=log
        )
    try:
        yield process
    finally:
        process.kill()
        process.wait()


@contextlib.contextmanager
def s3_server(folder):
    with running(folder, s3_environment(f"http://{HOST}:1"), "moto.server", "-H", HOST, "-p", "0"):
        yield wait_for(lambda: re.search(r"Running on (http://[\d.:]+)\s", (folder / "log").read_text()))[1]


@contextlib.contextmanager
def dask_cluster(folder, environment, workers):
    from distributed import Client

    local = ["--host", HOST, "--no-dashboard", "--dashboard-address", f"{HOST}:0"]
    file = folder / "scheduler.json"
    with contextlib.ExitStack() as stack:

        def start(name, *command):
            return stack.enter_context(running(folder / name, environment, "dask", *command, *local))

        start("scheduler", "scheduler", "--port", "0", "--scheduler-file", file)
        wait_for(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
        address = json.loads(file.read_text())["address"]
        options = ["--no-nanny", "--nthreads", "2", "--memory-limit", "0", "--local-directory", "."]
        processes = [start(f"worker-{n}", "worker", address, *options) for n in range(workers)]
        client = stack.enter_context(Client(address, set_as_default=False))
        wait_for(lambda: len(client.nthreads()) == workers)
        yield SimpleNamespace(address=address, workers=processes, client=client)


@contextlib.contextmanager
def relay(port, to_port):
    """Pass connections on, so that a server can be taken away and brought back without the wait for a restart."""
    sockets = [socket.create_server((HOST, port))]

    def copy(source, sink):
        with contextlib.suppress(OSError):
            while block := source.recv(2**16):
                sink.sendall(block)
            sink.shutdown(socket.SHUT_RDWR)

    def accept():
        with contextlib.suppress(OSError):
            while True:
                pair = [sockets[0].accept()[0], socket.create_connection((HOST, to_port))]
                sockets.extend(pair)
                for ends in (pair, pair[::-1]):
                    threading.Thread(target=copy, args=ends, daemon=True).start()

    threading.Thread(target=accept, daemon=True).start()
    try:
        yield
    finally:
        for each in sockets:
            with contextlib.suppress(OSError):
                each.shutdown(socket.SHUT_RDWR)
            each.close()
