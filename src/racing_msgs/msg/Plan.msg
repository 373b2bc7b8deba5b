# What one control step decided, and how it went.

std_msgs/Header header
string status           # docs/topics.md lists the values
bool fallback           # the command does not come from a fresh solve
bool late               # the step overran the control period
float64 gamma           # the barriers' decay rate in use
float64 solve_ms        # time in the solver
float64 step_ms         # time in the whole control step

float64 acceleration    # m/s^2, as sent on `command`
float64 steering_angle  # rad, as sent on `command`

float64 min_barrier     # the smallest barrier value; infinite when there is none
float64[] barriers      # the barrier values h; h >= 0 is safe
FrenetPath prediction   # the open-loop prediction of the car's centre
FrenetPath[] outlines   # the curve h = 0 around each opponent considered
