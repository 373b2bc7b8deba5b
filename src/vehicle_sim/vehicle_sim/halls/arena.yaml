# The hall of the built-in competition, drawn for this project.
image: arena.png
resolution: 0.05
origin: [-6.5, -2, 0]
negate: 0
occupied_thresh: 0.65
free_thresh: 0.196
