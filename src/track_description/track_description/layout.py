"""A track as its file describes it, before a reference line is fitted."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from track_description.polyline import Array


@dataclass(frozen=True, eq=False)
class Layout:
    """Centreline points in driving order, with the room on each side. Lengths in metres.

    Attributes:
        centre: (n, 2) points. The last joins the first.
        left: Distance from each point to the left wall.
        right: The same to the right.
        walls: The left and right wall beside each point, where the format has them.
        places: Where each point stands in the file ("line 12"), for messages.
        notes: What the reader assumed or dropped, as sentences.
        traced: Whether the walls were traced in a map. They are then exact, and the centre is not.
        doubt: What the reader had to guess, for the message if the track is then refused.
        specks: (k, 2) middles of a map's specks that the walls go round.
        unsaid_yaw: The yaw of a map's origin, if the user has not said whether it applies.
    """

    centre: Array
    left: Array
    right: Array
    walls: tuple[Array, Array] | None = None
    places: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    traced: bool = False
    doubt: str = ""
    specks: Array = field(default_factory=lambda: np.empty((0, 2)))
    unsaid_yaw: float = 0.0

    @property
    def half_width(self) -> float:
        """The typical half-width. Tolerances are multiples of it, so they fit any scale."""
        return float(np.median(self.left + self.right)) / 2

    def scaled(self, scale: float) -> Layout:
        """The same track with every length multiplied by `scale`."""
        return self.transformed(lambda points: points * scale, scale)

    def transformed(self, transform: Callable[[Array], Array], scale: float) -> Layout:
        """The same track in another frame. `transform` multiplies its lengths by `scale`."""
        return replace(
            self,
            centre=transform(self.centre),
            left=self.left * scale,
            right=self.right * scale,
            walls=self.walls and (transform(self.walls[0]), transform(self.walls[1])),
            specks=transform(self.specks),
        )

    def rows(self, indices: NDArray[np.intp]) -> Layout:
        """Only these points, in this order."""
        return replace(
            self,
            centre=self.centre[indices],
            left=self.left[indices],
            right=self.right[indices],
            walls=self.walls and (self.walls[0][indices], self.walls[1][indices]),
            places=self.places and tuple(self.places[index] for index in indices),
        )

    def started_at(self, index: int) -> Layout:
        """The same lap, from another of its points."""
        return self.rows(np.roll(np.arange(len(self.centre)), -index))

    def reversed(self) -> Layout:
        """The lap driven the other way, from the same point."""
        back = self.rows(-np.arange(len(self.centre)))
        return replace(
            back, left=back.right, right=back.left, walls=back.walls and back.walls[::-1]
        )
