import pytest
from typer.testing import CliRunner

from knockon.flows.cli.app import app


@pytest.mark.parametrize(
    ("arguments", "words"), [([], "one kind of scenario"), (["--buffer", "five"], "takes numbers")]
)
def test_the_command_needs_a_scenario(small_lake, arguments, words):
    assert words in CliRunner().invoke(app, ["whatif", "--lake", str(small_lake), *arguments]).output
