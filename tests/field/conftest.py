import pytest

from picket_host.board import board as board_module


@pytest.fixture
def disk(tmp_path, monkeypatch):
    """The emulated board's files."""
    (folder := tmp_path / "disk").mkdir()
    monkeypatch.setattr(board_module, "storage", lambda name: folder)
    return folder
