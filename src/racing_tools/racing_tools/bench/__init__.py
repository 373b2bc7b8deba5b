"""The benchmark: our solvers beside their peers, and the whole controller in closed loop."""
