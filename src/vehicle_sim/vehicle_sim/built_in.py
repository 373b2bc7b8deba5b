"""The scenarios that need no file of the user's. To add one, add a file to scenarios/.

Its name is the file's, and its first line is a comment that `--help` shows. It may name only
built-in tracks and cars, and the maps in halls/.
"""

from __future__ import annotations

from pathlib import Path

_FOLDER = Path(__file__).parent / "scenarios"
BUILT_IN_SCENARIOS = tuple(sorted(path.stem for path in _FOLDER.glob("*.yaml")))


def scenario_file(name: str) -> Path:
    """Return the file of a built-in scenario."""
    return _FOLDER / f"{name}.yaml"


def scenario_summary(name: str) -> str:
    """Return what a built-in scenario shows, in one line."""
    first_line = scenario_file(name).read_text(encoding="utf-8").partition("\n")[0]
    return first_line.removeprefix("#").strip()
