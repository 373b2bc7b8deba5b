"""Small systems whose optimal plans can be worked out by hand."""

from mpc_cbf_controller import Problem


def integrator(**changes):
    """x⁺ = x + u, drawn towards x = 10."""
    stated = {
        "states": ["x"],
        "inputs": ["u"],
        "horizon": 4,
        "dynamics": lambda x, u, p: x.x + u.u,
        "stage_cost": lambda x, u, p: (x.x - 10) ** 2 + 0.01 * u.u**2,
        "terminal_cost": lambda x, p: (x.x - 10) ** 2,
    }
    return Problem(**{**stated, **changes})


def wall(x, p):
    """Safe up to x = 1."""
    return 1 - x.x
