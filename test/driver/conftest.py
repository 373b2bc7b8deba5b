"""The nodes of these tests find each other in a fraction of a second."""

from pathlib import Path

import pytest


@pytest.fixture(autouse=True)
def quick_discovery(monkeypatch):
    profile = Path(__file__).with_name("quick_discovery.xml")
    monkeypatch.setenv("FASTDDS_DEFAULT_PROFILES_FILE", str(profile))
