"""The `filter` preset: the barriers and the guard of `safe`, under another planner."""
