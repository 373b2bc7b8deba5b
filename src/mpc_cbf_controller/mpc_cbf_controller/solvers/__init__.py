"""Solvers of a `Programme`, chosen by name."""

from mpc_cbf_controller.solvers.interface import Iterate, Result, Solver, SolverOptions
from mpc_cbf_controller.solvers.ipopt import Ipopt
from mpc_cbf_controller.transcription import Programme
from track_description.errors import InputError

__all__ = ["SOLVERS", "Iterate", "Result", "Solver", "SolverOptions", "make_solver"]

SOLVERS = {"ipopt": Ipopt}


def make_solver(programme: Programme, options: SolverOptions) -> Solver:
    """Build the solver that ``options`` names."""
    if options.name not in SOLVERS:
        raise InputError(f"solver must be one of {', '.join(SOLVERS)}, not {options.name!r}")
    return SOLVERS[options.name](programme, options)
