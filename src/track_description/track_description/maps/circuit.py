"""Which of a map's loops is the circuit."""

from __future__ import annotations

from dataclasses import replace
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree
from shapely.geometry import Point, Polygon

from track_description import polyline
from track_description.checks import LEAST_LAP
from track_description.layout import Layout
from track_description.maps.corridor import corridor
from track_description.maps.grid import Mask, NoCircuitError, OccupancyGrid
from track_description.maps.loops import Loop, find_loops, joined
from track_description.maps.mesh import Mesh, triangulate
from track_description.maps.specks import loop_past, on_road
from track_description.pose import Pose
from track_description.wording import DROP_SPECKS, listed_points

LEAST_WIDTH = 7.5  # Pixels. A narrower ring is lettering, or the space inside a doubled wall.
UNSEEN = 0.5  # What a wall counts for where it is only the end of what was explored.
MOST_ON_EDGE, MOST_IN_THE_OPEN = 0.8, 0.2  # Shares of the lap.
ALIGNED = np.cos(np.radians(60))
RIVAL = 0.3  # Share of the best loop's merit from which another might be meant.
SAME_LAP = 0.8  # A short cut that leaves less of the lap than this makes another circuit.
MOST_COMBINED = MOST_LISTED = 4
START_HINT = "give a pose on it: --start X Y YAW, or track_start in a scenario"

# Lengths, in the loop's width.
LEAST_WALLED = 4.2  # A room's loop round its furniture has less of its lap between walls.
LEAST_NECK, IN_THE_OPEN = 0.15, 5.0
OPENING = 0.3  # In a wall.
LEAST_LANE, LANE_NECK = 2.0, 0.55  # A shorter or narrower way is a gap in a wall.


class _Candidate(NamedTuple):
    loop: Loop
    walled: float  # How much of the lap runs between walls, in widths.
    merit: float


def circuit_layout(grid: OccupancyGrid, start: Pose | None, drop_specks: bool, path: str) -> Layout:
    """The circuit, or the best one through `start`, in the map's metres.

    Raises:
        NoCircuitError: If there is none, if there are several and no `start`, or if specks
            close it.
    """
    mesh = triangulate(grid, path)
    loop, choices = _chosen(mesh, grid, start, path)
    notes = [*grid.notes, *choices]
    layout = corridor(loop)
    if specks := on_road(mesh.specks, layout):
        middles = np.array([speck.mean(axis=0) for speck in specks])
        named = f"{len(specks)} speck(s) on the road, {listed_points(grid.to_metres(middles))}"
        if drop_specks:
            notes.append(f"Dropped {named}.")
        elif (past := loop_past(specks, layout)) and past.gates.min() > LEAST_NECK * loop.width:
            notes.append(f"Took {named}, for obstacles: the walls go round them. {DROP_SPECKS}.")
            doubt = f"The walls go round {named}. {DROP_SPECKS}"
            layout = replace(corridor(past), specks=middles, doubt=doubt)
        else:
            cause = f"no lane is left between the {named}. {DROP_SPECKS}"
            raise NoCircuitError(f"{path}: {cause}", [grid.to_metres(loop.middle)])
    layout = layout.transformed(grid.to_metres, grid.resolution)
    if start is None:
        layout, note = _from_origin(layout, loop.holds(grid.to_pixels(np.zeros(2))))
        notes.append(note)
    return replace(layout, notes=tuple(notes), unsaid_yaw=grid.unsaid_yaw)


def _chosen(
    mesh: Mesh, grid: OccupancyGrid, start: Pose | None, path: str
) -> tuple[Loop, list[str]]:
    """The loop that is the circuit, and a note on any that were passed over."""
    candidates = _ranked([loop for loop in find_loops(mesh) if _is_road(loop)])
    loops = [candidate.loop for candidate in candidates]
    candidates = _ranked(loops + _combined(loops[:MOST_COMBINED]))
    circuits = [candidate for candidate in candidates if candidate.walled > LEAST_WALLED]

    def refusal(cause: str, drawn: list[_Candidate]) -> NoCircuitError:
        return NoCircuitError(f"{path}: {cause}", [grid.to_metres(c.loop.middle) for c in drawn])

    notes = []
    if start is not None:
        point = grid.to_pixels(np.array(start[:2]))
        through = [c for c in circuits if c.loop.holds(point)]
        through = through or [c for c in candidates if c.loop.holds(point)]
        if not through:
            found = f"Found {_listed(circuits, grid)}" if circuits else "It has no circuit"
            cause = f"the start, x = {start[0]:g}, y = {start[1]:g}, is on no loop of the map"
            raise refusal(f"{cause}. {found}", circuits or candidates)
        best = _raced(through[0], through)
        if others := _others(best, through):
            notes.append(f"Passed over {_listed(others, grid)}, on which the start lies too.")
    elif not circuits:
        cause = (
            "found no circuit: no road in the map's free space runs between walls and closes. "
            "Look for a stretch that is blocked, or that was never explored"
        )
        hint = f". To drive round what stands in the room, {START_HINT}" if candidates else ""
        raise refusal(cause + hint, candidates)
    else:
        best = _innermost(circuits)
        if rivals := _rivals(best, circuits):
            cause = f"found several loops: {_listed([best, *rivals], grid)}"
            raise refusal(f"{cause}. To choose one, {START_HINT}", [best, *rivals])
        best = _raced(best, circuits)
        if others := _others(best, circuits):
            notes.append(f"Passed over {_listed(others, grid)}. To take one, {START_HINT}.")
    return best.loop, notes


def _is_road(loop: Loop) -> bool:
    """Not a crack, nor the free space between the track and the edge of the image."""
    return bool(
        LEAST_WIDTH < loop.width < loop.length / LEAST_LAP
        and loop.gates.min() > LEAST_NECK * loop.width
        and loop.share(loop.on_edge) < MOST_ON_EDGE
        and loop.share(loop.gates > IN_THE_OPEN * loop.width) < MOST_IN_THE_OPEN
    )


def _ranked(loops: list[Loop]) -> list[_Candidate]:
    return sorted(map(_candidate, loops), key=lambda candidate: -candidate.merit)


def _candidate(loop: Loop) -> _Candidate:
    """A long lap between walls is best, and of two ways round an obstacle, the wider."""
    solid = _solid(loop)
    seen = np.where(loop.mesh.seen[loop.left] & loop.mesh.seen[loop.right], 1.0, UNSEEN)
    merit = loop.share(solid * seen) * loop.length * loop.gates.min() ** 0.5
    return _Candidate(loop, loop.share(solid) * loop.length / loop.width, merit)


def _solid(loop: Loop) -> Mask:
    """Whether the walls go on from each gate to the next. The middle moves half as far."""
    return (2 * loop.steps < OPENING * loop.width) & ~loop.on_edge


def _innermost(circuits: list[_Candidate]) -> _Candidate:
    """The best, unless that is the aisle round a circuit that is much like one."""
    best = circuits[0]
    for other in circuits[1:]:
        if (
            _encloses(best.loop, other.loop)
            and other.loop.length > RIVAL * best.loop.length
            and other.walled > RIVAL * best.walled
        ):
            return other
    return best


def _encloses(outer: Loop, inner: Loop) -> bool:
    """Whether the one runs round the other, with no road in common."""
    return _apart(outer, inner) and bool(Polygon(outer.middle).contains(Point(inner.middle[0])))


def _apart(a: Loop, b: Loop) -> bool:
    return not np.isin(a.triangles, b.triangles).any()


def _combined(loops: list[Loop]) -> list[Loop]:
    """The loops that two others make: both halves of a broken divider, or another way round."""
    found = []
    for a, b in combinations(loops, 2):
        shared = np.isin(a.triangles, b.triangles)
        if shared.any() and (both := joined(a, b)) and _is_road(both):
            through_door = both.gates.min() < LANE_NECK * a.width
            if not (through_door and _is_lane(a, shared, a.width)):
                found.append(both)
    return found


def _is_lane(loop: Loop, part: Mask, width: float) -> bool:
    """Whether a part of a loop is a road of about that width, not a gap or a crack."""
    walled = loop.share(part & _solid(loop)) * loop.length
    return walled > LEAST_LANE * width and loop.gates[part].min() > LANE_NECK * width


def _forks(best: _Candidate, circuits: list[_Candidate]) -> list[_Candidate]:
    """The circuits that share some road with the best, and leave it by a lane of their own."""
    own = [~np.isin(other.loop.triangles, best.loop.triangles) for other in circuits]
    return [
        other
        for other, part in zip(circuits, own, strict=True)
        if not part.all() and _is_lane(other.loop, part, best.loop.width)
    ]


def _raced(best: _Candidate, circuits: list[_Candidate]) -> _Candidate:
    """Of two lanes round an island, the shorter: a short cut that is left open is the course."""
    ways = [c for c in _forks(best, circuits) if c.loop.length > SAME_LAP * best.loop.length]
    return min([best, *ways], key=lambda candidate: candidate.loop.length)


def _others(best: _Candidate, circuits: list[_Candidate]) -> list[_Candidate]:
    """The other circuits, without those that only take a gap or an obstacle's other side."""
    kept = [best]
    for other in circuits:
        if all(_apart(other.loop, c.loop) or _forks(c, [other]) for c in kept):
            kept.append(other)
    return kept[1:]


def _rivals(best: _Candidate, circuits: list[_Candidate]) -> list[_Candidate]:
    """What may as well be meant: a circuit beside the best, or the parts that a lane cuts it into.

    The aisle round a circuit is not, nor its infield.
    """
    forks = _forks(best, circuits)
    if any(fork.loop.length > SAME_LAP * best.loop.length for fork in forks):
        forks = []
    beside = [
        other
        for other in circuits
        if _apart(other.loop, best.loop)
        and not (_encloses(other.loop, best.loop) or _encloses(best.loop, other.loop))
    ]
    return _others(best, [other for other in forks + beside if other.merit > RIVAL * best.merit])


def _listed(candidates: list[_Candidate], grid: OccupancyGrid) -> str:
    """Each loop's length, and the point of it that is furthest from the others."""
    shown = [candidate.loop for candidate in candidates[:MOST_LISTED]]
    phrases = []
    for loop in shown:
        others = [other.middle for other in shown if other is not loop]
        apart = cKDTree(np.vstack(others)).query(loop.middle)[0] if others else loop.gates
        x, y = grid.to_metres(loop.middle[np.argmax(apart)])
        length = loop.length * grid.resolution
        phrases.append(f"a loop of {length:.0f} m through x = {x:.2f}, y = {y:.2f}")
    more = len(candidates) - len(shown)
    return "; ".join(phrases) + (f"; and {more} more" if more else "")


def _from_origin(layout: Layout, on_road: bool) -> tuple[Layout, str]:
    """Mapping begins at the origin, facing along x. That is usually on the road, and its way."""
    layout = layout.started_at(int(np.argmin(polyline.norms(layout.centre))))
    x, y = layout.centre[1] - layout.centre[-1]
    if on_road and abs(x) > ALIGNED * np.hypot(x, y):
        way, forwards = "along its x axis", x > 0
    else:
        way, forwards = "anticlockwise", polyline.turns(layout.centre).sum() > 0
    note = f"The lap starts nearest to the map's origin, and runs {way}."
    return layout if forwards else layout.reversed(), note
