"""The markers of a race, in the paper's colours. Sizes follow the car's, to suit any scale."""

from collections.abc import Collection, Iterable, Sequence
from typing import Any

import numpy as np
from diagnostic_msgs.msg import DiagnosticStatus
from geometry_msgs.msg import Point, Pose, Vector3
from numpy.typing import ArrayLike
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker, MarkerArray

from racing_common.ros import stamps
from racing_msgs.msg import FrenetPath, Intervention, Plan
from track_description import Track
from vehicle_model import Car, Sight, Sighting

BLUE = ColorRGBA(r=0.0, g=0.2, b=0.9, a=1.0)
BROWN = ColorRGBA(r=0.55, g=0.27, b=0.07, a=1.0)
ORANGE = ColorRGBA(r=1.0, g=0.6, b=0.0, a=1.0)
RED = ColorRGBA(r=0.9, g=0.0, b=0.0, a=1.0)
BLACK = ColorRGBA(r=0.0, g=0.0, b=0.0, a=1.0)
GREY = ColorRGBA(r=0.75, g=0.75, b=0.75, a=1.0)
VIOLET = ColorRGBA(r=0.61, g=0.35, b=0.82, a=1.0)
CYAN = ColorRGBA(r=0.0, g=0.68, b=0.8, a=1.0)
SLATE = ColorRGBA(r=0.23, g=0.26, b=0.32, a=1.0)
SAND = ColorRGBA(r=0.76, g=0.64, b=0.36, a=1.0)
MAGENTA = ColorRGBA(r=0.9, g=0.1, b=0.6, a=1.0)
SKETCHED = {"forecasts": VIOLET, "corridor": CYAN}

# In car widths. A line lies as high as it is wide, so the prediction is never hidden by the path.
THIN, MEDIUM, THICK = 0.06, 0.12, 0.2
CAR_HEIGHT, POST_WIDTH = 0.5, 0.5
TEXT_HEIGHT, TEXT_OFFSET = 0.8, 2.0
SPACE_WIDTH = 0.5
"""In text heights. RViz draws half of this. Left at 0, it suits letters that are 1 m high."""
MOST_TRACK_POINTS = 5000
MOST_HATCHES = 100
DOTS = {0.0: 0.25, 0.1: 0.45, 0.3: 0.7}
"""From each size of intervention on, the width of its dot in car widths."""
DOUBT_SHOWN = 2.0  # standard deviations
DOUBT_POINTS = 12  # along each side


class Drawing:
    """Makes the markers of one track. Their stamps are zero: a viewer draws them at once."""

    def __init__(self, track: Track, car_width: float) -> None:
        self._track = track
        self._unit = car_width

    def track(self) -> list[Marker]:
        """Both walls, the reference line, and a post on each speck that the walls go round."""
        x, y, _ = self._track.to_cartesian(self._track.s)
        loops = [
            ("walls", 0, self._track.left_wall, BLUE, THICK),
            ("walls", 1, self._track.right_wall, BLUE, THICK),
            ("reference_line", 0, np.column_stack([x, y]), GREY, THIN),
        ]
        markers = []
        for name, number, loop, colour, width in loops:
            kept = loop[:: 1 + len(loop) // MOST_TRACK_POINTS]
            points = _points(*np.vstack([kept, kept[:1]]).T)
            markers.append(self._line(name, number, points, colour, width))
        side = POST_WIDTH * self._unit
        for number, (x, y) in enumerate(self._track.specks):
            markers.append(self._block("specks", number, (x, y, 0.0), (side, side), SLATE))
        return markers

    def cars(
        self,
        ego: Car | None,
        opponents: Sequence[Car],
        sight: Sight | None = None,
        retired: Collection[str] = (),
    ) -> list[Marker]:
        """A box for each car, grey if retired or out of sight. A tracked one has its doubt too."""
        markers = []
        for number, car in enumerate(opponents):
            sighting = sight.cars.get(car.name) if sight else None
            hidden = sighting and not sighting.visible
            colour = GREY if hidden or car.name in retired else ORANGE
            markers.append(self._box("opponents", number, car, colour))
            if sighting and np.isfinite(sighting).all():
                markers.append(
                    self._line("doubt", number, self._doubt(car, sighting), colour, THIN)
                )
        return markers if ego is None else [self._box("ego", 0, ego, BROWN), *markers]

    def obstacles(self, boxes: Iterable[Sequence[float]]) -> list[Marker]:
        """A block for each box, which is x, y, yaw, length and width."""
        return [
            self._block("obstacles", number, box[:3], box[3:], SLATE)
            for number, box in enumerate(boxes)
        ]

    def grip_patch(self, number: int, start: float, end: float, grip: float) -> list[Marker]:
        """Hatching from wall to wall between two values of s, and the factor on the grip there."""
        track = self._track
        span = (end - start) % track.length if end < start else end - start
        hatches = min(2 + int(span / self._unit), MOST_HATCHES)
        s = start + np.repeat(np.linspace(0.0, span, hatches), 2)
        on_left = np.arange(1, 2 * hatches + 1) // 2 % 2 == 0
        x, y, _ = track.to_cartesian(s, np.where(on_left, track.left(s), -track.right(s)))
        middle = track.to_cartesian(start + span / 2)[:2]
        return [
            self._line("grip_patches", number, _points(x, y), SAND, THIN),
            self._text("grip", number, f"grip x {grip:g}", *middle),
        ]

    def notice(self, lines: Sequence[str]) -> list[Marker]:
        """Some lines about the whole race, above the middle of the track's extent."""
        walls = np.vstack([self._track.left_wall, self._track.right_wall])
        middle = (walls.min(axis=0) + walls.max(axis=0)) / 2
        return [self._text("notice", 0, "\n".join(lines), *middle)] if lines else []

    def prediction(self, plan: Plan) -> list[Marker]:
        """The open-loop prediction, and the barriers' outlines."""
        markers = [self._line("prediction", 0, self._placed(plan.prediction), RED, THICK)]
        for number, outline in enumerate(plan.outlines):
            markers.append(self._line("barriers", number, self._placed(outline), ORANGE, THIN))
        return [marker for marker in markers if len(marker.points) > 1]

    def sketch(self, sketch: MarkerArray) -> list[Marker]:
        """The forecasts and the corridor, from the track's coordinates into the map."""
        markers = []
        for line in sketch.markers:
            path = FrenetPath(s=[p.x for p in line.points], e_y=[p.y for p in line.points])
            if line.ns in SKETCHED and len(points := self._placed(path)) > 1:
                markers.append(self._line(line.ns, line.id, points, SKETCHED[line.ns], MEDIUM))
        return markers

    def caption(self, ego: Car, manoeuvre: DiagnosticStatus) -> list[Marker]:
        """The manoeuvre and its reason, beside the ego."""
        text = ": ".join(filter(None, [manoeuvre.name, manoeuvre.message]))
        centre = self.position(ego)
        beside = centre.x, centre.y + TEXT_OFFSET * self._unit
        return [self._text("manoeuvre", 0, text, *beside)] if text else []

    def interventions(self, changes: Sequence[Intervention]) -> list[Marker]:
        """A dot at each place where the filter changed a command. A larger change has a larger."""
        grades = np.searchsorted(list(DOTS), [each.size for each in changes], side="right") - 1
        markers = []
        for grade, width in enumerate(DOTS.values()):
            if places := [
                (x.s, x.e_y) for x, its in zip(changes, grades, strict=True) if its == grade
            ]:
                marker, side = (
                    _marker("interventions", grade, Marker.SPHERE_LIST, MAGENTA),
                    width * self._unit,
                )
                marker.scale = Vector3(x=side, y=side, z=side)
                marker.points = _points(*self._track.to_cartesian(*np.transpose(places))[:2])
                markers.append(marker)
        return markers

    def intervention_caption(self, change: Intervention) -> Marker:
        """The cause and the size of a change, beside its place."""
        x, y, _ = self._track.to_cartesian(change.s, change.e_y)
        text = (
            f"filter: {change.rival or change.cause}, "
            f"{change.acceleration_change:+.1f} m/s^2, {change.steering_change:+.2f} rad"
        )
        return self._text("intervention", 0, text, x, y - TEXT_OFFSET * self._unit)

    def path(self, points: Iterable[Point]) -> list[Marker]:
        """The closed-loop path."""
        marker = self._line("path", 0, list(points), BLACK, MEDIUM)
        return [marker] if len(marker.points) > 1 else []

    def position(self, car: Car) -> Point:
        """The centre of a car."""
        x, y, _ = self._track.to_cartesian(car.state.s, car.state.e_y)
        return Point(x=float(x), y=float(y))

    def _doubt(self, car: Car, sighting: Sighting) -> list[Point]:
        along = car.length / 2 + DOUBT_SHOWN * sighting.s_doubt
        across = car.width / 2 + DOUBT_SHOWN * sighting.e_y_doubt
        side = np.linspace(-along, along, DOUBT_POINTS)
        s = car.state.s + np.concatenate([side, -side, side[:1]])
        e_y = car.state.e_y + np.repeat([across, -across, across], [len(side), len(side), 1])
        return _points(*self._track.to_cartesian(s, e_y)[:2])

    def _placed(self, path: FrenetPath) -> list[Point]:
        s, e_y = np.asarray(path.s), np.asarray(path.e_y)
        if s.shape != e_y.shape or not np.isfinite([s, e_y]).all():
            return []
        x, y, _ = self._track.to_cartesian(s, e_y)
        return _points(x, y)

    def _line(
        self, name: str, number: int, points: list[Point], colour: ColorRGBA, width: float
    ) -> Marker:
        marker = _marker(name, number, Marker.LINE_STRIP, colour)
        marker.scale.x = marker.pose.position.z = width * self._unit
        marker.points = points
        return marker

    def _text(self, name: str, number: int, text: str, x: float, y: float) -> Marker:
        marker = _marker(name, number, Marker.TEXT_VIEW_FACING, BLACK)
        height = TEXT_HEIGHT * self._unit
        marker.text, marker.scale = text, Vector3(x=SPACE_WIDTH * height, z=height)
        marker.pose.position = Point(x=float(x), y=float(y), z=TEXT_OFFSET * self._unit)
        return marker

    def _box(self, name: str, number: int, car: Car, colour: ColorRGBA) -> Marker:
        pose = self._track.to_cartesian(car.state.s, car.state.e_y, car.state.e_psi)
        return self._block(name, number, pose, (car.length, car.width), colour)

    def _block(
        self, name: str, number: int, pose: Iterable[Any], size: Iterable[float], colour: ColorRGBA
    ) -> Marker:
        (x, y, yaw), (length, width) = map(float, pose), map(float, size)
        height = CAR_HEIGHT * self._unit
        marker = _marker(name, number, Marker.CUBE, colour)
        marker.scale = Vector3(x=length, y=width, z=height)
        marker.pose = Pose(
            position=Point(x=x, y=y, z=height / 2), orientation=stamps.to_quaternion(yaw)
        )
        return marker


def deletion(name: str, number: int) -> Marker:
    """The marker that removes another."""
    return Marker(header=stamps.to_header(0.0), ns=name, id=number, action=Marker.DELETE)


def _marker(name: str, number: int, kind: int, colour: ColorRGBA) -> Marker:
    return Marker(header=stamps.to_header(0.0), ns=name, id=number, type=kind, color=colour)


def _points(xs: ArrayLike, ys: ArrayLike) -> list[Point]:
    return [Point(x=x, y=y) for x, y in np.column_stack([xs, ys]).tolist()]
