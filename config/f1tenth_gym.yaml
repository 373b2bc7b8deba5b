# The dev-humble branch of f1tenth_gym_ros with its default topics, for up to eight cars.
/**:
  ros__parameters:
    vehicle: f1tenth                   # for every node: the controller plans for this car

/**/vehicle_driver:
  ros__parameters:
    odom_topic: /ego_racecar/odom
    opponent_topic: "/ego_racecar/opp_odom, /ego_racecar/opp_odom2, /ego_racecar/opp_odom3,
      /ego_racecar/opp_odom4, /ego_racecar/opp_odom5, /ego_racecar/opp_odom6,
      /ego_racecar/opp_odom7"
    # scan_topic: /scan                # to race on its scans instead; TF gives the lidar's mount
    drive_topic: /drive
    opponent_drive_topic: /opp_drive   # holds the first opponent still until someone drives it
    max_speed: 8.0

/**/mpc_cbf_controller:
  ros__parameters:
    target_speed: 3.0
    delay: 0.03                        # its steering's 20 ms, and half a tick of the driver
