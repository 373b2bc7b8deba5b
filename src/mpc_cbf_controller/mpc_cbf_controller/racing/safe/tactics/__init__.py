"""Which side of what, and from where to where? Takes the `World`, and hands on a `Tactic`."""
