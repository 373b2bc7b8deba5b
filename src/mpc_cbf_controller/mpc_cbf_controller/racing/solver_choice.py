"""How the racing controllers run their solver."""

from mpc_cbf_controller.racing.settings import Settings
from mpc_cbf_controller.solvers import SolverOptions

TOLERANCE = 1e-6
MOST_ITERATIONS = 80
TIME_SHARE = 0.5
"""The share of a period that a solve may take in real time. Other stages need the rest."""


def solver_options(settings: Settings, realtime: bool) -> SolverOptions:
    """In real time a solve has a deadline and never waits for the compiler."""
    return SolverOptions(
        name=settings.solver,
        tolerance=TOLERANCE,
        max_iterations=MOST_ITERATIONS,
        time_limit=TIME_SHARE / settings.rate if realtime else None,
        compile=("background" if realtime else "wait") if settings.compile else "never",
        hand_over="ready" if realtime else "when_needed",
    )
