"""A nonlinear programme over stations, with the car's rectangle between the walls, for IPOPT."""

from collections.abc import Callable
from typing import Any

import casadi as ca
import numpy as np

from racing_line.stations import CONTACTS, Index, Mask, Stations, gaps
from track_description.polyline import Array
from vehicle_model.state import Scalar

Progress = Callable[[], object]
"""Called after each of the solver's iterations."""

LARGEST_HEADING = 1.4
"""Of the body, from the track's [rad]."""
SHORTFALL_WEIGHT, SHORTFALL_SQUARED_WEIGHT = 300.0, 3000.0
"""The cost of each car width of room that is missing. Other costs are small beside it."""
SETTLED = 0.01
"""The error in the gaps at which the walls need no new look, in car widths."""
MOST_PASSES = 5
OPTIONS = {
    "print_level": 0,
    "sb": "yes",
    "tol": 1e-3,
    "max_iter": 400,
    # A long lap's last hundredths of a percent can take most of the iterations.
    "acceptable_iter": 10,
    "acceptable_obj_change_tol": 1e-5,
    "acceptable_tol": 10.0,
    "acceptable_constr_viol_tol": 1e-3,
    "acceptable_compl_inf_tol": 1e-2,
    "mu_init": 1e-2,
    "nlp_scaling_method": "none",
    "mumps_pivot_order": 0,
    "mumps_permuting_scaling": 0,
    "mumps_scaling": 0,
    "min_refinement_steps": 0,
}
WARM_OPTIONS = {
    "warm_start_init_point": "yes",
    "mu_init": 1e-3,
    "warm_start_bound_push": 1e-3,
    "warm_start_mult_bound_push": 1e-4,
}


class SolveError(RuntimeError):
    """The optimiser found no line. That does not show that there is none."""


class LineProgramme:
    """Variables are columns, with a row for each of the stations ``index``.

    It starts with the pose, from a first guess, which stays as it is where ``pinned``.
    """

    def __init__(
        self, stations: Stations, index: Index, e_y: Array, e_psi: Array, pinned: Mask | bool
    ) -> None:
        self._stations, self._s = stations, stations.s[index]
        self._variables: list[tuple[ca.MX, Array]] = []
        self._constraints: list[tuple[ca.MX, Array]] = []
        self._contacts = ca.MX.sym("contacts", len(index), 4 * CONTACTS)
        self._guess, self._room = (e_y, e_psi), np.zeros(len(index))
        right, left = stations.bounds(self._s)
        ranges = np.array(np.broadcast_arrays(right, left, -LARGEST_HEADING, LARGEST_HEADING))
        ranges = np.where(pinned, [e_y, e_y, e_psi, e_psi], ranges)
        self.e_y = self.variable(e_y, ranges[0], ranges[1], stations.vehicle.length)
        self.e_psi = self.variable(e_psi, ranges[2], ranges[3])

    def variable(self, guess: Scalar, low: Scalar, high: Scalar, unit: float = 1.0) -> ca.MX:
        """A new column. The solver sees it in multiples of ``unit``."""
        symbol = ca.MX.sym("column", len(self._s))
        rows = np.array(np.broadcast_arrays(guess, low, high, self._s)[:3])
        self._variables.append((symbol, rows / unit))
        return unit * symbol

    def require(self, values: ca.MX, low: float = 0.0, high: float = 0.0) -> None:
        """Keep values within bounds; by default, at zero."""
        self._constraints.append((values, np.tile([[low], [high]], values.numel())))

    def keep_from_walls(self, room: Array) -> ca.MX:
        """Ask for ``room`` [m] all round the car. Returns the cost of falling short of it."""
        width = self._stations.vehicle.width
        self._room, shortfall = room, self.variable(0.0, 0.0, np.inf)
        for gap in gaps(self._contacts, self.e_y, self.e_psi):
            self.require((gap - ca.DM(room)) / width + shortfall, high=np.inf)
        return ca.sum1(SHORTFALL_WEIGHT * shortfall + SHORTFALL_SQUARED_WEIGHT * shortfall**2)

    def solve(
        self, cost: ca.MX, wanted: list[ca.MX], progress: Progress | None = None
    ) -> list[Array]:
        """The values of e_y, e_psi and the ``wanted`` columns at the least cost.

        The walls are straight lines beside the last answer, so it solves until they stay put.

        Raises:
            SolveError: If IPOPT does not converge.
        """
        x, (x0, lbx, ubx) = _stacked(self._variables)
        g, (lbg, ubg) = _stacked(self._constraints)
        problem = {"x": x, "p": ca.vec(self._contacts), "f": cost, "g": g}
        every_gap = ca.horzcat(*gaps(self._contacts, self.e_y, self.e_psi))
        read = ca.Function("read", [x, self._contacts], [every_gap, self.e_y, self.e_psi, *wanted])
        options: dict[str, Any] = {"print_time": False, "calc_lam_p": False, "no_nlp_grad": True}
        options["show_eval_warnings"] = False
        if progress:
            options["iteration_callback"] = watcher = _Watcher(progress)
        solver = ca.nlpsol("line", "ipopt", problem, {**options, "ipopt": OPTIONS})
        given = {"x0": x0, "lbx": lbx, "ubx": ubx, "lbg": lbg, "ubg": ubg}
        e_y, e_psi = self._guess
        for done in range(MOST_PASSES):
            if done == 1:
                for name in ("grad_f", "jac_g", "hess_lag"):
                    options[name] = solver.get_function(f"nlp_{name}".replace("lag", "l"))
                solver = ca.nlpsol(
                    "line", "ipopt", problem, {**options, "ipopt": OPTIONS | WARM_OPTIONS}
                )
            contacts = self._stations.contacts(self._s, e_y, e_psi)
            found = solver(p=contacts.ravel(order="F"), **given)
            if progress and watcher.interruption:
                raise watcher.interruption
            if not solver.stats()["success"]:
                raise SolveError(f"IPOPT ended with {solver.stats()['return_status']}")
            given.update(x0=found["x"], lam_x0=found["lam_x"], lam_g0=found["lam_g"])
            believed, *columns = (value.full() for value in read(found["x"], contacts))
            e_y, e_psi, *others = (column.ravel() for column in columns)
            width = self._stations.vehicle.width
            believed, true = believed.min(axis=1), self._stations.clearance(self._s, e_y, e_psi)
            error = abs(np.minimum(believed, self._room) - np.minimum(true, self._room)).max()
            if error < SETTLED * width:
                break
        return [e_y, e_psi, *others]


def _stacked(parts: list[tuple[ca.MX, Array]]) -> tuple[ca.MX, Array]:
    return ca.vertcat(*(part for part, _ in parts)), np.hstack([rows for _, rows in parts])


class _Watcher(ca.Callback):
    """Reports each iteration. CasADi would swallow an exception, so it is kept for later."""

    def __init__(self, progress: Progress) -> None:
        super().__init__()
        self._progress = progress
        self.interruption: BaseException | None = None
        self.construct("watcher", {})

    def get_n_in(self) -> int:
        return int(ca.nlpsol_n_out())

    def get_sparsity_in(self, _: int) -> ca.Sparsity:
        return ca.Sparsity(0, 0)

    def eval(self, _: object) -> list[int]:
        try:
            self._progress()
        except BaseException as error:
            self.interruption = error
        return [int(self.interruption is not None)]
