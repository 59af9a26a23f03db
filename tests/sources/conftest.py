import pytest

from planner.sources.points.reader import Choices, read_points


@pytest.fixture
def read(tmp_path):
    def run(content, **choices):
        (tmp_path / "towers").write_bytes(content.encode() if isinstance(content, str) else content)
        return read_points(tmp_path / "towers", Choices(**choices))

    return run
