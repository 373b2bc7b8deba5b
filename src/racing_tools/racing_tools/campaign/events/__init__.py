"""The events of a competition, in halls: boxes, starts and races of four."""
