"""The child process of prefect_private.py: Prefect's engine and the part of its API that a flow run calls.

Prefect's standard temporary server loads Prefect a second time, builds every route, migrates a database from its first
version and starts background services. A database that lasts for one run needs none of that.
"""

import gc
import os
import queue
import shutil
import socket
import sys
import tempfile
import threading
from collections.abc import Sequence
from types import ModuleType
from typing import NoReturn

from knockon.flows.prefect_settings import configure_prefect


def main(name: str, steps: Sequence[str]) -> NoReturn:
    # Nearly all that this process allocates is modules, so looking for garbage only takes time.
    gc.disable()
    to_parent = os.fdopen(os.dup(1), "wb", buffering=0)
    os.dup2(2, 1)
    home = tempfile.mkdtemp(prefix="knockon-prefect-")
    answers: queue.SimpleQueue[bytes] = queue.SimpleQueue()

    def leave() -> NoReturn:
        shutil.rmtree(home, ignore_errors=True)
        os._exit(0)

    def listen() -> None:
        for line in sys.stdin.buffer:
            answers.put(line)
        leave()

    def hand_over() -> None:
        to_parent.write(b"begin\n")
        answers.get()

    threading.Thread(target=listen, daemon=True).start()
    try:
        serve_api(home)
        from knockon.flows.prefect_flow import flow_of

        flow_of([(step, hand_over) for step in steps], name)()
    finally:
        # After a fault, the parent sees that steps are left and gives them to the standard server.
        leave()


def serve_api(home: str) -> None:
    """Serve Prefect's routes for flows and flow runs from a thread, and point this process's Prefect at them."""
    listener = socket.create_server(("127.0.0.1", 0))
    configure_prefect(home)
    os.environ.update(
        PREFECT_API_URL=f"http://127.0.0.1:{listener.getsockname()[1]}",
        PREFECT_LOGGING_TO_API_ENABLED="false",
        PREFECT_CLIENT_SERVER_VERSION_CHECK_ENABLED="false",
        PREFECT_CLIENT_CSRF_SUPPORT_ENABLED="false",
        PREFECT_CLIENT_MAX_RETRIES="0",
    )

    import uvicorn
    from fastapi import FastAPI
    from prefect.events.clients import NullEventsClient
    from prefect.events.worker import EventsWorker
    from prefect.server.api import flow_runs, flows

    EventsWorker.set_client_override(NullEventsClient)
    create_tables(f"{home}/prefect.db")
    # The orchestration rules load every other route for the sake of this one function. Here nothing is retried.
    whole_server = sys.modules["prefect.server.api.server"] = ModuleType("prefect.server.api.server")
    vars(whole_server).update(is_client_retryable_exception=lambda error: False)
    api = FastAPI(routes=[*flows.router.routes, *flow_runs.router.routes])
    server = uvicorn.Server(uvicorn.Config(api, log_config=None, log_level="critical", lifespan="off", ws="none"))
    threading.Thread(target=server.run, args=([listener],), daemon=True).start()


def create_tables(path: str) -> None:
    import sqlalchemy
    from prefect.server.database.orm_models import Base

    with sqlalchemy.create_engine(f"sqlite:///{path}").begin() as database:
        database.exec_driver_sql("PRAGMA synchronous = OFF")
        for table in Base.metadata.tables.values():
            database.execute(sqlalchemy.schema.CreateTable(table))
            # The other indexes only make large tables quick.
            for index in table.indexes:
                if index.unique:
                    index.create(database)


if __name__ == "__main__":
    main(sys.argv[1], sys.argv[2:])
