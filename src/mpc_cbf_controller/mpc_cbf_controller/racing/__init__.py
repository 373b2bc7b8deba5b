"""MPC-CBF for a racing car, with no ROS."""

from mpc_cbf_controller.racing.decision import Controller, Decision, Mode
from mpc_cbf_controller.racing.presets import make_controller
from mpc_cbf_controller.racing.settings import Settings

__all__ = ["Controller", "Decision", "Mode", "Settings", "make_controller"]
