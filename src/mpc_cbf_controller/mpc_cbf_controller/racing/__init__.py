"""MPC-CBF for a racing car, with no ROS."""

from mpc_cbf_controller.racing.decision import Cause, Controller, Decision, Intervention, Mode
from mpc_cbf_controller.racing.presets import make_controller
from mpc_cbf_controller.racing.settings import Settings

__all__ = ["Cause", "Controller", "Decision", "Intervention", "Mode", "Settings", "make_controller"]
