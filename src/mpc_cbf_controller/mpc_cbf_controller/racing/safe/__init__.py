"""The `safe` preset: MPC-CBF with true footprints, walls, and a checked way to stop."""
