"""Handing IPOPT a programme that a faster method gave up on."""

import math
import time
from dataclasses import replace

from mpc_cbf_controller.plan import Status
from mpc_cbf_controller.problem import Array
from mpc_cbf_controller.solvers.interface import Iterate, SolveResult, SolverOptions
from mpc_cbf_controller.solvers.ipopt import Ipopt
from mpc_cbf_controller.transcription import Programme

LOADING_TIME = 0.1
"""What is allowed for loading IPOPT's library [s]."""


class HandOver:
    """IPOPT takes about as long to build as the faster method did: ``build_time`` [s]."""

    def __init__(self, programme: Programme, options: SolverOptions, build_time: float) -> None:
        self._programme, self._options = programme, options
        self._build_time = build_time + LOADING_TIME
        self._deadline = math.inf
        self._ipopt = self._build() if options.hand_over == "ready" else None

    def solve(
        self, state: Array, parameters: Array, start: Iterate, given_up: SolveResult, began: float
    ) -> SolveResult:
        """IPOPT's result if it reaches a verdict in the time left since ``began``."""
        self._deadline = began + (self._options.time_limit or math.inf)
        needed = 0.0 if self._ipopt else self._build_time
        if time.perf_counter() + needed >= self._deadline:
            return given_up
        self._ipopt = self._ipopt or self._build()
        # Each method keeps its multipliers in an order of its own.
        result = self._ipopt.solve(state, parameters, Iterate(start.variables))
        if result.status not in (Status.SOLVED, Status.INFEASIBLE):
            return given_up
        return replace(result, iterate=Iterate(result.iterate.variables), handed_over=True)

    def _build(self) -> Ipopt:
        expired = self._expired if self._options.time_limit else None
        return Ipopt(self._programme, self._options, Ipopt.kernels(self._programme), expired)

    def _expired(self) -> bool:
        return time.perf_counter() > self._deadline
