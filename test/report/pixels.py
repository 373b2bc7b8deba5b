"""Find colours in a picture."""

import io

import numpy as np
from matplotlib.colors import to_rgb
from PIL import Image

NEAR = 0.06  # of the full range, in every channel


def decode(png):
    return Image.open(io.BytesIO(png))


def where(image, colour, near=NEAR):
    """The (x, y) of every pixel that has a colour."""
    rgb = np.asarray(image.convert("RGB")) / 255
    return np.argwhere(abs(rgb - to_rgb(colour)).max(axis=-1) <= near)[:, ::-1]
