import os
import sys

import pytest

from knockon.flows.prefect_settings import configure_prefect, has_server


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("prefect.toml", '[api]\nurl = "{}"'),
        ("prefect.toml", 'api.url = "{}"'),
        ("pyproject.toml", '[tool.prefect.api]\nurl = "{}"'),
        (".env", "PREFECT_API_URL={}"),
        ("profiles.toml", 'active = "work"\n[profiles.work]\nPREFECT_API_URL = "{}"'),
    ],
)
def test_a_server_is_seen_wherever_prefect_would_see_it(tmp_path, monkeypatch, name, text):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delitem(sys.modules, "prefect", raising=False)
    monkeypatch.setattr(os, "environ", {"PREFECT_HOME": str(tmp_path)})
    assert not has_server()
    (tmp_path / name).write_text(text.format("http://127.0.0.1:1/api"))
    assert has_server()


def test_telemetry_is_off_unless_the_user_has_chosen(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(os, "environ", {"PREFECT_HOME": str(tmp_path)})
    (tmp_path / "prefect.toml").write_text("cloud.enable_orchestration_telemetry = true")
    configure_prefect()
    assert (os.environ["DO_NOT_TRACK"], os.environ["PREFECT_SERVER_ANALYTICS_ENABLED"]) == ("1", "false")
    assert "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY" not in os.environ
