# An F1TENTH car in a race, among cars and boxes. See docs/tuning.md.
# The figures are for a simulator. A stock VESC gives 5.04 m/s and brakes at 5.4 m/s² at most:
# on a real car, race with the vehicle file that `mpc-cbf calibrate` makes.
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
    grip: 0.65                  # more leaves less for braking in a corner, so it follows further back
    max_acceleration: 6.0       # passes are won on the brakes
    acceleration_weight: 0.5
