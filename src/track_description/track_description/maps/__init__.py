"""From a map to a track: `grid` reads it, `loops` finds the ways round, `circuit` picks one,
`specks` leads it past what stands on it, and `corridor` gives its middle and its walls. All but
`grid` work in pixels.
"""
