import pytest

from support.servers import prefect_server


@pytest.fixture(scope="session")
def prefect_api(tmp_path_factory):
    """One real Prefect server for all the tests. Each finds its own runs by the name of its lake."""
    with prefect_server(tmp_path_factory.mktemp("prefect") / "server") as api:
        yield api


@pytest.fixture
def prefect_in_use(prefect_api):
    """The same server, as the one that flows in this process report to."""
    from prefect.settings import PREFECT_API_URL, temporary_settings

    with temporary_settings({PREFECT_API_URL: prefect_api.url}):
        yield prefect_api
