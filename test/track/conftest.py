"""Generated circuits, and files that hold them."""

import itertools

import numpy as np
import pytest

HEADER = "# x_m, y_m, w_tr_right_m, w_tr_left_m"


class Circuits:
    """Rows of x, y, right width, left width."""

    @staticmethod
    def bean(count=80):
        """Lopsided, with unequal widths, so that any swap of columns changes it."""
        angle = np.linspace(0, 2 * np.pi, count, endpoint=False)
        radius = 8 + 1.5 * np.cos(2 * angle) + np.sin(3 * angle)
        x, y = radius * np.cos(angle) + 2, radius * np.sin(angle)
        return np.round(np.column_stack([x, y, 0.8 + 0.1 * np.sin(angle), 1.2 + 0 * x]), 4)

    @staticmethod
    def circle(radius=10.0, count=200, half_width=1.0):
        angle = np.linspace(0, 2 * np.pi, count, endpoint=False)
        widths = np.full((count, 2), half_width)
        return np.column_stack([radius * np.cos(angle), radius * np.sin(angle), widths])

    @staticmethod
    def eight():
        angle = np.linspace(0, 2 * np.pi, 300, endpoint=False) + 1.0
        return np.column_stack([15 * np.sin(angle), 7 * np.sin(2 * angle), np.ones((300, 2))])

    @staticmethod
    def random(seed):
        """A star with sharp corners, at any size, spacing, noise, direction and start."""
        rng = np.random.default_rng(seed)
        sides = rng.integers(5, 10)
        angle = (np.arange(sides) + rng.uniform(-0.2, 0.2, sides)) * 2 * np.pi / sides
        corners = rng.uniform(9, 16, sides) * np.exp(1j * angle)
        corners = np.append(corners, corners[0])
        knots = np.append(0, np.cumsum(abs(np.diff(corners))))
        count = int(knots[-1] / rng.uniform(0.1, 1.0))
        phase = np.arange(count) / count
        points = np.interp(phase * knots[-1], knots, corners)
        for _ in range(rng.integers(0, 4)):
            points = (np.roll(points, 1) + 2 * points + np.roll(points, -1)) / 4
        points += rng.choice([0, 0.005, 0.02]) * ([1, 1j] @ rng.normal(size=(2, count)))
        widths = [1 + rng.uniform(0, 0.3) * np.sin(2 * np.pi * k * phase) for k in (2, 3)]
        rows = np.column_stack([points.real, points.imag, *widths]) * 10 ** rng.uniform(-1, 1)
        return np.roll(rows[:: rng.choice([-1, 1])], rng.integers(count), axis=0)


@pytest.fixture(scope="session")
def circuits():
    return Circuits


@pytest.fixture(scope="session")
def save(tmp_path_factory):
    """Write rows, text or bytes to a new file, and return its path."""
    folder, numbers = tmp_path_factory.mktemp("tracks"), itertools.count()

    def write(content, header=HEADER, suffix=".csv"):
        if isinstance(content, np.ndarray):
            lines = [", ".join(map(repr, row)) for row in content.tolist()]
            content = "\n".join([header, *lines] if header else lines) + "\n"
        path = folder / f"file{next(numbers)}{suffix}"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write
