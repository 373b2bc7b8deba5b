"""Where grey 205 marks unexplored space, and where it is only one shade of a grey floor."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

UNEXPLORED = 205  # The grey that map savers give to unexplored space.
SAME_SHADE = 3.0  # Greys, and as many standard errors more.


def unexplored(shade: NDArray[np.uint8], free: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """The pixels among `free` that were never explored.

    A patch of that grey is floor if it lies amid free pixels and does not stand out from them, as
    where a shadow passes through it. One that reaches the edge of the image never is.
    """
    marked = free & (shade == UNEXPLORED)
    if not marked.any():
        return marked
    patches, count = ndimage.label(marked, np.ones((3, 3)))
    grown = ndimage.maximum_filter(patches, 3)
    rim = (grown > 0) & ~marked

    def total(where: NDArray[np.bool_], values: NDArray[np.float64] | None = None) -> np.ndarray:
        return np.bincount(grown[where], values, minlength=count + 1)

    around = rim & free
    neighbours, offsets = np.maximum(total(around), 1), shade[around] - float(UNEXPLORED)
    mean = total(around, offsets) / neighbours
    variance = np.maximum(total(around, offsets**2) / neighbours - mean**2, 0.0)
    error = np.sqrt(variance / np.maximum(total(marked), 1))
    floor = (abs(mean) <= SAME_SHADE * (1 + error)) & (2 * total(around) > total(rim))
    floor[patches[[0, -1]]] = floor[patches[:, [0, -1]]] = False
    return np.asarray(marked & ~floor[patches])
