import pytest

from app.feed import intake, sources
from tests.app.feed.rig import Rig


@pytest.fixture(autouse=True)
def no_pauses(monkeypatch):
    monkeypatch.setattr(sources, "PAUSE", 0)
    monkeypatch.setattr(intake, "PAUSE", 0)


@pytest.fixture
def rig(tmp_path):
    return Rig(tmp_path)
