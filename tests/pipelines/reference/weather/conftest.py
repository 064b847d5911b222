import pytest

from knockon.pipelines.reference.weather.files import read_weather
from support.weather_files import AIRPORTS


@pytest.fixture
def read(tmp_path):
    def read_files(*texts):
        folder = tmp_path / str(len(list(tmp_path.iterdir())))
        folder.mkdir()
        for number, text in enumerate(texts):
            # The names are wrong on purpose: they must play no part.
            (folder / f"LAX-{number}.csv").write_bytes(text if isinstance(text, bytes) else text.encode())
        return read_weather(folder, AIRPORTS)

    return read_files
