# A stock F1TENTH car (f1tenth_system) with its particle filter, set for a first slow lap.
# docs/real-car.md says what to measure before you raise the speeds.
/**:
  ros__parameters:
    vehicle: f1tenth             # for every node: the controller plans for this car

/**/vehicle_driver:
  ros__parameters:
    odom_topic: /odom            # dead reckoning: only its speed and yaw rate are used
    pose_topic: /pf/pose/odom
    pose_type: Odometry          # with AMCL, slam_toolbox or Cartographer: TF
    drive_topic: /drive
    joy_topic: /joy              # the car brakes if the joystick disconnects
    scan_topic: /scan            # opponents and boxes are found in it
    scan_offset: 0.27            # the lidar's mount, used only where TF does not give it
    scan_yaw: 0.0
    scan_upside_down: false
    centre_offset: 0.171         # base_link is the middle of the rear axle
    pose_offset: 0.27            # the particle filter locates the laser
    invert_speed: false
    max_speed: 1.5               # the stock vesc.yaml clips the speed at 5.04 m/s
    start_stopped: true          # the car waits for false on estop

/**/mpc_cbf_controller:
  ros__parameters:
    target_speed: 1.0
    max_acceleration: 3.0        # the VESC's default ramp allows 5.4 m/s² at most
    delay: 0.05                  # a first guess for the servo and the motor: measure yours
