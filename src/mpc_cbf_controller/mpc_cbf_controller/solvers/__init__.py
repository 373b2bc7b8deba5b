"""Solvers of a `Programme`, chosen by name."""

import time

from mpc_cbf_controller.plan import Status
from mpc_cbf_controller.problem import Array
from mpc_cbf_controller.solvers.fatrop import Fatrop
from mpc_cbf_controller.solvers.hand_over import HandOver
from mpc_cbf_controller.solvers.interface import Iterate, Method, SolveResult, SolverOptions
from mpc_cbf_controller.solvers.ipopt import Ipopt
from mpc_cbf_controller.solvers.sqp import Sqp
from mpc_cbf_controller.transcription import Programme
from racing_common import InputError
from racing_common.compiled import Build

__all__ = ["SOLVERS", "Iterate", "SolveResult", "Solver", "SolverOptions"]

SOLVERS: dict[str, type[Method]] = {"ipopt": Ipopt, "fatrop": Fatrop, "sqp": Sqp}


class Solver:
    """The method that ``options`` names, which moves to compiled kernels once they are ready."""

    def __init__(self, programme: Programme, options: SolverOptions) -> None:
        if options.name not in SOLVERS:
            raise InputError(f"solver must be one of {', '.join(SOLVERS)}, not {options.name!r}")
        self._programme, self.options, self._kind = programme, options, SOLVERS[options.name]
        began = time.thread_time()
        kernels = self._kind.kernels(programme)
        self._build = Build(kernels, options.compile)
        ready = self._build.take()
        self.compiled = ready is not None
        self._method = self._kind(programme, options, ready or kernels)
        self._hand_over = None
        if self._kind is not Ipopt and options.hand_over != "never":
            self._hand_over = HandOver(programme, options, time.thread_time() - began)

    def solve(self, state: Array, parameters: Array, start: Iterate) -> SolveResult:
        """Solve with x_0 fixed to ``state``."""
        began = time.perf_counter()
        if ready := self._build.take():
            self._method, self.compiled = self._kind(self._programme, self.options, ready), True
        result = self._method.solve(state, parameters, start)
        if result.status is Status.SOLVED or not self._hand_over or result.cut_short(self.options):
            return result
        return self._hand_over.solve(state, parameters, start, result, began)
