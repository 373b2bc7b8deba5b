# A polyline in track coordinates. The arrays have the same length.

float64[] s    # m along the reference line
float64[] e_y  # m to its left
