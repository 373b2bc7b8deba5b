# An F1TENTH car alone on the track, near the limit of its tyres. See docs/tuning.md.
# The figures are for a simulator. A stock VESC gives 5.04 m/s and brakes at 5.4 m/s² at most:
# on a real car, lower target_speed and max_acceleration to what docs/real-car.md has you measure.
/**:
  ros__parameters:
    vehicle: f1tenth

/**/vehicle_driver:
  ros__parameters:
    max_speed: 10.0             # it commands more than the car's speed in order to accelerate

/**/mpc_cbf_controller:
  ros__parameters:
    target_speed: 8.0
    delay: 0.03                 # f1tenth_gym's; the controller learns another car's from here
    grip: 0.72
    max_acceleration: 7.0
    acceleration_weight: 0.5    # brakes late, and is soon back at speed
    margin: 0.35                # errors grow near the limit, so it keeps more room than by default
    line_margin: 0.75
