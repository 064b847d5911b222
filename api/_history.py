"""Looking at past runs in Prefect's UI."""

import contextlib
import webbrowser
from typing import Annotated

from pydantic import Field

from knockon._calls import command
from knockon.flows.prefect_server import LocalServer
from knockon.flows.progress import progress_bar
from knockon.pipelines.common import print_blocks


@command
def history(*, port: Annotated[int, Field(ge=0, le=65535)] = 4200, no_browser: bool = False) -> None:
    """Show the runs that were made with no Prefect server in Prefect's UI, until interrupted.

    Args:
        port: The port to serve on, for this machine alone. 0 takes any that is free.
        no_browser: Only print the address, and open no browser.
    """
    server = LocalServer(port, with_ui=True)
    try:
        with progress_bar("prefect", 1) as advance:
            server.wait_until_ready()
            advance()
        print_blocks([f"The runs kept in {server.home} are at {server.url}, under Runs. Ctrl-C stops the server."])
        if not no_browser:
            webbrowser.open(server.url)
        with contextlib.suppress(KeyboardInterrupt):
            server.process.wait()
            raise server.failure("stopped")
    finally:
        server.stop()
