"""Model predictive control with discrete-time control barrier functions, for any system."""

from mpc_cbf_controller.closed_loop import ClosedLoop, simulate
from mpc_cbf_controller.continuous import Continuous
from mpc_cbf_controller.dclf_dcbf import DclfDcbf
from mpc_cbf_controller.mpc_cbf import MpcCbf, MpcDc
from mpc_cbf_controller.plan import Conflict, NotFinite, Plan, Status, UnsolvedError
from mpc_cbf_controller.problem import Barrier, Problem, Relaxation
from mpc_cbf_controller.relative_degree import relative_degrees
from mpc_cbf_controller.safety_filter import SafetyFilter
from mpc_cbf_controller.solvers import SolverOptions
from racing_common import InputError

__all__ = [
    "Barrier",
    "ClosedLoop",
    "Conflict",
    "Continuous",
    "DclfDcbf",
    "InputError",
    "MpcCbf",
    "MpcDc",
    "NotFinite",
    "Plan",
    "Problem",
    "Relaxation",
    "SafetyFilter",
    "SolverOptions",
    "Status",
    "UnsolvedError",
    "relative_degrees",
    "simulate",
]
