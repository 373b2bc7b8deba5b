"""Model predictive control with discrete-time control barrier functions, for any system."""

from mpc_cbf_controller.dclf_dcbf import DclfDcbf
from mpc_cbf_controller.mpc_cbf import MpcCbf, MpcDc
from mpc_cbf_controller.plan import Plan, Status, UnsolvedError
from mpc_cbf_controller.problem import Barrier, Problem, Relaxation
from mpc_cbf_controller.solvers import SolverOptions

__all__ = [
    "Barrier",
    "DclfDcbf",
    "MpcCbf",
    "MpcDc",
    "Plan",
    "Problem",
    "Relaxation",
    "SolverOptions",
    "Status",
    "UnsolvedError",
]
