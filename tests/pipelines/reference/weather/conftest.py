import pytest

from knockon.pipelines.reference.weather.files import read_weather
from support.weather_files import AIRPORTS


@pytest.fixture
def read(tmp_path):
    def read_files(*texts, named=None, airports=AIRPORTS, renames=None):
        folder = tmp_path / str(len(list(tmp_path.iterdir())))
        folder.mkdir()
        # These names are wrong on purpose: they must play no part where a file gives its station.
        files = {f"LAX-{number}.csv": text for number, text in enumerate(texts)} | (named or {})
        for name, text in files.items():
            (folder / name).write_bytes(text if isinstance(text, bytes) else text.encode())
        return read_weather(folder, airports, renames=renames)

    return read_files
