# A drawn hall, as nav2's map_saver would save it.
image: hall.png
mode: trinary
resolution: 0.05
origin: [-6.5, -2.5, 0]
negate: 0
occupied_thresh: 0.65
free_thresh: 0.196
