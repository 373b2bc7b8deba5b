"""Maps that are drawn for the tests."""

import numpy as np
import shapely
import yaml
from PIL import Image, ImageDraw
from scipy import ndimage

FREE, UNEXPLORED, OCCUPIED = 254, 205, 0
RESOLUTION, ORIGIN, SIZE = 0.05, (20.0, -30.0), (24.0, 12.0)
LAP = 16 + 2 * np.pi * 2.0  # Of `Hall.oval`, which is 2 m wide.


class Hall:
    """An image that is drawn on in metres from its lower left corner."""

    def __init__(self, background=UNEXPLORED):
        self.image = Image.new("L", [round(side / RESOLUTION) for side in SIZE], background)
        self._pen = ImageDraw.Draw(self.image)

    def fill(self, shape, grey, outline=None):
        points = [(x / RESOLUTION, (SIZE[1] - y) / RESOLUTION) for x, y in shape.exterior.coords]
        self._pen.polygon(points, fill=grey, outline=outline)
        return self

    def box(self, left, bottom, right, top, grey, outline=None):
        return self.fill(shapely.box(left, bottom, right, top), grey, outline)

    def oval(self, ends=((6, 6), (14, 6)), inner=1.0, infield=UNEXPLORED):
        """Walls one pixel thick. The straights run at y = 4 and y = 8."""
        spine = shapely.LineString(ends)
        self.fill(spine.buffer(inner + 2.05), FREE, OCCUPIED)
        return self.fill(spine.buffer(inner), infield, OCCUPIED)

    def save(self, folder, **keys):
        self.image.save(folder / "hall.pgm")
        return save_yaml(folder, **keys)


def save_yaml(folder, **keys):
    values = {"image": "hall.pgm", "resolution": RESOLUTION, "origin": [*ORIGIN, 0.0], "negate": 0}
    values |= {"occupied_thresh": 0.65, "free_thresh": 0.25, **keys}
    (folder / "hall.yaml").write_text(yaml.safe_dump(values))
    return folder / "hall.yaml"


def at(x, y, yaw=0.0):
    return ORIGIN[0] + x, ORIGIN[1] + y, yaw


def pixels_taken_in(track, path):
    """How many pixels that are not free touch the road. It reads the files for itself."""
    keys = yaml.safe_load(path.read_text())
    blocked = np.array(Image.open(path.parent / keys["image"]).convert("L"))[::-1] <= UNEXPLORED
    walls = shapely.Polygon(track.left_wall) ^ shapely.Polygon(track.right_wall)
    edges = [track.to_cartesian(track.s, e) for e in (track.left(track.s), -track.right(track.s))]
    shapely.prepare(walls)
    assert all(shapely.intersects_xy(walls, x, y).all() for x, y, _ in edges)
    side = keys["resolution"]
    cells = np.argwhere(blocked & ndimage.binary_dilation(~blocked))[:, ::-1]
    x, y = (cells * side + keys["origin"][:2]).T
    return int(shapely.intersects(walls, shapely.box(x, y, x + side, y + side)).sum())


def width_at(track, x, y):
    s = track.to_frenet(*at(x, y))[0]
    return track.left(s) + track.right(s)
