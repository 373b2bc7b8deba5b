# One lap that the ego has finished.

std_msgs/Header header  # stamp: when it crossed the finish line
uint32 number           # from 1
float64 time            # s
float64[] sector_times  # s in each third of the track, from s = 0
bool clean              # nothing was touched
uint32 clean_run        # clean laps in a row, up to and including this one
float64 best            # s, the shortest lap so far
