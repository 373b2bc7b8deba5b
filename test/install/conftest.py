"""A copy of the source to install from, so that a test may build in it or remove it."""

import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
SOURCE = ("src", "launch", "config", "tools", "run", "pyproject.toml", "LICENSE", "README.md")


@pytest.fixture(scope="session")
def copy_source(tmp_path_factory):
    def copy():
        folder = tmp_path_factory.mktemp("source")
        litter = shutil.ignore_patterns("__pycache__", "*.egg-info")
        for path in filter(Path.exists, (ROOT / name for name in SOURCE)):
            if path.is_dir():
                shutil.copytree(path, folder / path.name, symlinks=True, ignore=litter)
            else:
                shutil.copy(path, folder)
        return folder

    return copy


@pytest.fixture
def short_race(tmp_path):
    """A scenario on a built-in track with a built-in car, which are data files of the install."""
    path = tmp_path / "short.yaml"
    path.write_text(
        "{track: speedway, vehicle: f1tenth, duration: 1, opponents: [{s: 5}],"
        " controller: {compile: false}}"
    )
    return path
