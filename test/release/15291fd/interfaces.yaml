# Written by tools/pin_release.py. Do not edit: this is what users rely on.
commands:
  launch:
    required: []
    argument 1: [takes 0, takes 1]
    --out: [takes 1]
    --set: [takes 1, repeats]
    --driver: [takes 1, choice sim, choice ackermann, default sim]
    --params-file: [takes 1]
    --namespace: [takes 1]
    --use-sim-time: [takes 0]
    --view: [takes 0]
  race:
    required: []
    argument 1: [takes 0, takes 1]
    --out: [takes 1]
    --set: [takes 1, repeats]
  view:
    required: []
    --namespace: [takes 1]
    --host: [takes 1, default 127.0.0.1]
    --allow-host: [takes 1, repeats]
    --port: [takes 1, whole numbers, default 8080]
  record:
    required: []
    argument 1: [takes 0, takes 1]
    --out: [takes 1]
    --namespace: [takes 1]
    --topic: [takes 1, repeats]
    --duration: [takes 1, whole numbers, fractions, default inf]
  report:
    required: [argument 1]
    argument 1: [takes 1, takes many]
    --out: [takes 1]
    --force: [takes 0]
    --gif: [takes 1]
    --start: [takes 1, whole numbers, fractions]
    --end: [takes 1, whole numbers, fractions]
    --speed: [takes 1, whole numbers, fractions]
    --namespace: [takes 1]
    --track: [takes 1]
    --track-scale: [takes 1, whole numbers, fractions]
    --track-width: [takes 1, whole numbers, fractions]
    --track-start: [takes 3, whole numbers, fractions]
    --track-reverse: [takes 0]
  track:
    required: [argument 1]
    argument 1: [takes 1]
    --scale: [takes 1, whole numbers, fractions, default 1.0]
    --width: [takes 1, whole numbers, fractions]
    --start: [takes 3, whole numbers, fractions]
    --reverse: [takes 0]
    --json: [takes 0]
    --export: [takes 1]
    --force: [takes 0]
    --raceline: [takes 1]
    --out: [takes 1]
  raceline:
    required: [argument 1, --out]
    argument 1: [takes 1]
    --scale: [takes 1, whole numbers, fractions, default 1.0]
    --width: [takes 1, whole numbers, fractions]
    --start: [takes 3, whole numbers, fractions]
    --reverse: [takes 0]
    --vehicle: [takes 1, default paper]
    --out: [takes 1]
    --force: [takes 0]
    --set: [takes 1, repeats]
  campaign:
    required: []
    --out: [takes 1]
    --races: [takes 1, whole numbers, default 100]
    --seeds: [takes 1]
    --compare: [takes 1, takes many, repeats]
    --sweep: [takes 1, repeats]
    --set: [takes 1, repeats]
    --track: [takes 1, takes many, repeats]
    --only: [takes 0]
    --vehicle: [takes 1]
    --speeds: [takes 1, takes many, whole numbers, fractions]
    --duration: [takes 1, whole numbers, fractions]
    --jobs: [takes 1, whole numbers]
    --scheduler: [takes 1]
    --duels: [takes 0]
    --drivers: [takes 1, takes many, choice raceline, choice centre, choice blocker, choice gap, choice twin]
    --paces: [takes 1, takes many, whole numbers, fractions]
    --halls: [takes 0, takes 1, takes many, whole numbers]
    --lidar: [takes 0]
    --position-noise: [takes 1, whole numbers, fractions]
    --imperfect: [takes 0]
  paper:
    required: []
    --out: [takes 1]
    --force: [takes 0]
  identify:
    required: []
    argument 1: [takes 0, takes 1]
    --out: [takes 1, default model.yaml]
    --set: [takes 1, repeats]
    --namespace: [takes 1]
    --force: [takes 0]
  bench:
    required: []
    --json: [takes 0]
    --peers: [takes 0, takes 1, takes many, choice do_mpc, choice acados, choice cbfpy, default do_mpc, default acados, default cbfpy]
    --filter: [takes 0]
    --share: [takes 1, whole numbers, fractions, default 1.0]
executables:
  mpc_cbf_controller: [controller_node, marker_node]
  racing_tools: [mpc-cbf]
  vehicle_driver: [driver_node]
  vehicle_sim: [sim_node]
launch_arguments:
  racing.launch.py:
    required: []
    scenario: [default empty]
    gamma: [default empty]
    driver: [default sim, choice sim, choice ackermann]
    rviz: [default true]
    params_file: [default empty]
    namespace: [default empty]
    use_sim_time: [default false]
    out: [default empty]
messages:
  racing_msgs/DriveCommand:
    0: std_msgs/Header header
    1: float64 acceleration
    2: float64 steering_angle
    constants: []
  racing_msgs/FrenetPath:
    0: float64[] s
    1: float64[] e_y
    constants: []
  racing_msgs/FrenetState:
    0: std_msgs/Header header
    1: string name
    2: float64 length
    3: float64 width
    4: float64 v_x
    5: float64 v_y
    6: float64 yaw_rate
    7: float64 e_psi
    8: float64 s
    9: float64 e_y
    constants: []
  racing_msgs/FrenetStateArray:
    0: std_msgs/Header header
    1: FrenetState[] states
    constants: []
  racing_msgs/Plan:
    0: std_msgs/Header header
    1: string status
    2: bool fallback
    3: bool late
    4: float64 gamma
    5: float64 solve_ms
    6: float64 step_ms
    7: float64 acceleration
    8: float64 steering_angle
    9: float64 min_barrier
    10: float64[] barriers
    11: FrenetPath prediction
    12: FrenetPath[] outlines
    constants: []
  racing_msgs/Sight:
    0: std_msgs/Header header
    1: float64 range
    2: Sighting[] cars
    constants: []
  racing_msgs/Sighting:
    0: string name
    1: bool visible
    2: float64 s_doubt
    3: float64 e_y_doubt
    4: float64 speed_doubt
    constants: []
parameters:
  mpc_cbf_controller:
    track: [str 'l_shape']
    track_scale: [float 1.0]
    track_width: [float 0.0]
    vehicle: [str 'paper']
    raceline: [str '']
    track_start: [tuple ()]
    track_reverse: [bool False]
    preset: [str 'safe', choice safe, choice paper]
    method: [str 'mpc_cbf', choice mpc_cbf, choice mpc_dc]
    gamma: [float 0.3, live]
    target_speed: [float 0.6, live]
    horizon: [int 12]
    time_step: [float 0.1]
    rate: [float 10.0]
    solver: [str 'ipopt', choice ipopt, choice fatrop, choice sqp]
    compile: [bool True]
    delay: [float 0.0, live]
    speed_weight: [float 10.0, live]
    lateral_weight: [float 10.0, live]
    acceleration_weight: [float 1.0, live]
    steering_weight: [float 1.0, live]
    margin: [float 0.25, live]
    grip: [float 0.6]
    max_acceleration: [float 5.0]
    opponent_braking: [float 10.0, live]
    model: [str '']
    steering_offset: [float 0.0]
    reverse: [bool False, live]
    line: [str 'minimum_time', choice minimum_time, choice least_curvature]
    line_margin: [float 0.6]
    blind_bends: [bool True, live]
    state_timeout: [float 0.3]
    realtime: [bool True]
  vehicle_sim:
    track: [str 'l_shape']
    track_scale: [float 1.0]
    track_width: [float 0.0]
    vehicle: [str 'paper']
    raceline: [str '']
    track_start: [tuple ()]
    track_reverse: [bool False]
    scenario: [str '']
    out: [str '']
    state_rate: [float 100.0]
    wait_for_command: [bool True]
    publish_clock: [bool True]
    time_scale: [float 1.0, live]
    clear_lap: [float 0.0]
    target_speed: [float 0.0]
  vehicle_driver:
    track: [str 'l_shape']
    track_scale: [float 1.0]
    track_width: [float 0.0]
    vehicle: [str 'paper']
    raceline: [str '']
    track_start: [tuple ()]
    track_reverse: [bool False]
    odom_topic: [str 'odom']
    pose_topic: [str '']
    pose_type: [str 'PoseStamped', choice PoseStamped, choice PoseWithCovarianceStamped, choice Odometry, choice TF]
    opponent_topic: [str 'opponent_odom']
    drive_topic: [str 'drive']
    opponent_drive_topic: [str '']
    centre_offset: [float 0.0]
    pose_offset: [float 0.0]
    opponent_offset: [float 0.0]
    invert_speed: [bool False]
    lateral_velocity: [str 'auto', choice auto, choice estimate]
    off_track_margin: [float 0.3]
    opponent_hold: [float 2.0]
    max_speed: [float 5.0, live]
    max_steering: [float 1.2]
    max_steering_rate: [float 1000.0]
    accelerating_gain: [float 4.8]
    braking_gain: [float 19.0]
    command_timeout: [float 0.22]
    odom_timeout: [float 0.2]
    pose_timeout: [float 0.25]
    stop_deceleration: [float 5.0]
    mass_height: [float 0.22]
    start_stopped: [bool False]
    max_reverse_speed: [float 0.45, live]
    pose_distance: [float 0.75]
    joy_topic: [str '']
    joy_timeout: [float 0.2]
    scan_topic: [str '']
    scan_offset: [float 0.0]
    scan_timeout: [float 0.2]
  race_markers:
    track: [str 'l_shape']
    track_scale: [float 1.0]
    track_width: [float 0.0]
    vehicle: [str 'paper']
    raceline: [str '']
    track_start: [tuple ()]
    track_reverse: [bool False]
    marker_rate: [float 20.0]
    path_points: [int 1000]
nodes:
  mpc_cbf_controller:
    declares: [acceleration_weight, blind_bends, compile, delay, gamma, grip, horizon, lateral_weight, line, line_margin, margin, max_acceleration, method, model, opponent_braking, preset, raceline, rate, realtime, reverse, solver, speed_weight, state_timeout, steering_offset, steering_weight, target_speed, time_step, track, track_reverse, track_scale, track_start, track_width, use_sim_time, vehicle]
    publishes:
      /NAMESPACE/command: [racing_msgs/DriveCommand, RELIABLE]
      /NAMESPACE/manoeuvre: [diagnostic_msgs/DiagnosticArray, TRANSIENT_LOCAL, RELIABLE]
      /NAMESPACE/plan: [racing_msgs/Plan, TRANSIENT_LOCAL, RELIABLE]
      /NAMESPACE/reverse_command: [racing_msgs/DriveCommand, RELIABLE]
      /NAMESPACE/sketch: [visualization_msgs/MarkerArray, TRANSIENT_LOCAL, RELIABLE]
      /diagnostics: [diagnostic_msgs/DiagnosticArray, RELIABLE]
    hears:
      /NAMESPACE/ego/state: [racing_msgs/FrenetState, VOLATILE, BEST_EFFORT]
      /NAMESPACE/estop: [std_msgs/Bool, VOLATILE]
      /NAMESPACE/opponents: [racing_msgs/FrenetStateArray, VOLATILE, BEST_EFFORT]
      /NAMESPACE/sight: [racing_msgs/Sight, VOLATILE, BEST_EFFORT]
      /clock: [rosgraph_msgs/Clock, VOLATILE, BEST_EFFORT]
  vehicle_sim:
    declares: [clear_lap, out, publish_clock, raceline, scenario, state_rate, target_speed, time_scale, track, track_reverse, track_scale, track_start, track_width, use_sim_time, vehicle, wait_for_command]
    publishes:
      /NAMESPACE/ego/state: [racing_msgs/FrenetState, RELIABLE]
      /NAMESPACE/opponents: [racing_msgs/FrenetStateArray, RELIABLE]
      /clock: [rosgraph_msgs/Clock, RELIABLE]
      /diagnostics: [diagnostic_msgs/DiagnosticArray, RELIABLE]
      /tf: [tf2_msgs/TFMessage, RELIABLE]
    hears:
      /NAMESPACE/command: [racing_msgs/DriveCommand, VOLATILE, BEST_EFFORT]
      /NAMESPACE/estop: [std_msgs/Bool, VOLATILE]
      /NAMESPACE/reverse_command: [racing_msgs/DriveCommand, VOLATILE, BEST_EFFORT]
      /clock: [rosgraph_msgs/Clock, VOLATILE, BEST_EFFORT]
      /diagnostics: [diagnostic_msgs/DiagnosticArray, VOLATILE]
  vehicle_driver:
    declares: [accelerating_gain, braking_gain, centre_offset, command_timeout, drive_topic, invert_speed, joy_timeout, joy_topic, lateral_velocity, mass_height, max_reverse_speed, max_speed, max_steering, max_steering_rate, odom_timeout, odom_topic, off_track_margin, opponent_drive_topic, opponent_hold, opponent_offset, opponent_topic, pose_distance, pose_offset, pose_timeout, pose_topic, pose_type, raceline, scan_offset, scan_timeout, scan_topic, start_stopped, stop_deceleration, track, track_reverse, track_scale, track_start, track_width, use_sim_time, vehicle]
    publishes:
      /NAMESPACE/drive: [ackermann_msgs/AckermannDriveStamped, RELIABLE]
      /NAMESPACE/ego/state: [racing_msgs/FrenetState, RELIABLE]
      /NAMESPACE/opponents: [racing_msgs/FrenetStateArray, RELIABLE]
      /diagnostics: [diagnostic_msgs/DiagnosticArray, RELIABLE]
    hears:
      /NAMESPACE/command: [racing_msgs/DriveCommand, VOLATILE, BEST_EFFORT]
      /NAMESPACE/estop: [std_msgs/Bool, VOLATILE, BEST_EFFORT]
      /NAMESPACE/odom: [nav_msgs/Odometry, VOLATILE, BEST_EFFORT]
      /NAMESPACE/opponent_odom: [nav_msgs/Odometry, VOLATILE, BEST_EFFORT]
      /NAMESPACE/reverse_command: [racing_msgs/DriveCommand, VOLATILE, BEST_EFFORT]
      /clock: [rosgraph_msgs/Clock, VOLATILE, BEST_EFFORT]
  race_markers:
    declares: [marker_rate, path_points, raceline, track, track_reverse, track_scale, track_start, track_width, use_sim_time, vehicle]
    publishes:
      /NAMESPACE/markers/cars: [visualization_msgs/MarkerArray, RELIABLE]
      /NAMESPACE/markers/path: [visualization_msgs/MarkerArray, RELIABLE]
      /NAMESPACE/markers/prediction: [visualization_msgs/MarkerArray, RELIABLE]
      /NAMESPACE/markers/tactics: [visualization_msgs/MarkerArray, RELIABLE]
      /NAMESPACE/markers/track: [visualization_msgs/MarkerArray, TRANSIENT_LOCAL, RELIABLE]
    hears:
      /NAMESPACE/ego/state: [racing_msgs/FrenetState, VOLATILE, BEST_EFFORT]
      /NAMESPACE/manoeuvre: [diagnostic_msgs/DiagnosticArray, VOLATILE]
      /NAMESPACE/opponents: [racing_msgs/FrenetStateArray, VOLATILE, BEST_EFFORT]
      /NAMESPACE/plan: [racing_msgs/Plan, VOLATILE]
      /NAMESPACE/sight: [racing_msgs/Sight, VOLATILE, BEST_EFFORT]
      /NAMESPACE/sketch: [visualization_msgs/MarkerArray, VOLATILE]
      /clock: [rosgraph_msgs/Clock, VOLATILE, BEST_EFFORT]
