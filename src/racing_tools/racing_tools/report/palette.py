"""The colours of a report. The first five are the paper's."""

EGO = "#8b4513"
OPPONENT = "#ff9500"
PATH = "#000000"
PREDICTION = "#e01b1b"
WALL = "#1646d2"

ROAD = "#f1f3f7"
OUTLINE = "#1b8a5a"
FORECAST = "#9b59d0"
CORRIDOR = "#00adcc"
OBSTACLE = "#3b4252"
RETIRED = "#b4b9c4"
PATCH = "#e6d9b8"
MUTED = "#687080"
FALLBACK = "#f2c200"
CONTACT = "#d4006a"
INTERVENTION = "#7a1fd1"
STOP = "#1c2230"

SCALE = ("#46085c", "#3a548c", "#1f958b", "#5ec962", "#f0d020")
"""From the lowest value along a path to the highest."""

RUNS = (EGO, "#0089b3", "#8e44ad", "#4d9a06", "#e0529c", "#3d4a5c", "#a89400", "#00b39b")
"""The ego of each run in an overlay."""
