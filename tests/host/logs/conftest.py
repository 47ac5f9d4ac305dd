import pytest

from nickelbench.logs import read_log


@pytest.fixture
def read(tmp_path):
    """Saves a text or bytes as a log, and reads it. Keywords are the settings of --read."""

    def save_and_read(content, columns=None, current_a=None, **settings):
        path = tmp_path / "log.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_log(path, columns, current_a, settings)

    return save_and_read
