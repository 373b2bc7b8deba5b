# Written by tools/pin_release.py. Do not edit: this is what users rely on.
mpc_cbf_controller:
  Problem():
    signature: (*, states, inputs, horizon, dynamics, stage_cost=..., terminal_cost=..., barriers=..., parameters=..., input_bounds=..., state_bounds=..., terminal_bounds=..., constraints=..., terminal_set=...)
  Problem.without_costs():
    signature: (self)
  Barrier():
    signature: (function, gamma=None, order=1, between_samples=False)
  Continuous():
    signature: (function, step, integrator='rk4', substeps=1)
  Relaxation():
    signature: (decay=1000.0, constraint=10000.0, barrier=100000.0)
  SolverOptions():
    signature: (name='ipopt', tolerance=1e-08, max_iterations=300, time_limit=None, compile='never', hand_over='when_needed')
  MpcCbf():
    signature: (problem, gamma=0.4, *, relaxation=None, solver='ipopt')
  MpcCbf.gamma: {}
  MpcCbf.solve():
    signature: (self, state, parameters=None, *, guess=None, shift=True)
  MpcCbf.reset():
    signature: (self)
  MpcDc():
    signature: (problem, *, relaxation=None, solver='ipopt')
  MpcDc.solve():
    signature: (self, state, parameters=None, *, guess=None, shift=True)
  MpcDc.reset():
    signature: (self)
  DclfDcbf():
    signature: (problem, gamma=0.4, *, alpha=1.0, slack_weight=1000.0, solver='ipopt')
  DclfDcbf.gamma: {}
  DclfDcbf.solve():
    signature: (self, state, parameters=None)
  DclfDcbf.reset():
    signature: (self)
  SafetyFilter():
    signature: (problem, gamma=0.4, *, weights=None, relaxation=None, solver='ipopt')
  SafetyFilter.gamma: {}
  SafetyFilter.solve():
    signature: (self, state, nominal, parameters=None)
  SafetyFilter.reset():
    signature: (self)
  Plan.status: {}
  Plan.solved: {}
  Plan.first_input: {}
  Plan.states: {}
  Plan.inputs: {}
  Plan.barriers: {}
  Plan.gamma: {}
  Plan.cost: {}
  Plan.iterations: {}
  Plan.solve_time: {}
  Plan.handed_over: {}
  Plan.reason: {}
  Plan.conflict: {}
  Conflict.constraint: {}
  Conflict.step: {}
  Conflict.shortfall: {}
  Conflict.against: {}
  Conflict.note: {}
  Status.SOLVED:
    value: solved
  Status.INFEASIBLE:
    value: infeasible
  Status.OUT_OF_TIME:
    value: out_of_time
  Status.FAILED:
    value: failed
  UnsolvedError:
    is: [RuntimeError, Exception, BaseException]
  relative_degrees():
    signature: (problem)
  simulate():
    signature: (controller, start, steps, parameters=None, *, nominal=None, plant=None)
  simulate().states: {}
  simulate().inputs: {}
  simulate().barriers: {}
  simulate().plans: {}
  simulate().solved: {}
  simulate().reason: {}
  simulate().plot():
    signature: (self, path=None)
mpc_cbf_controller.racing:
  Settings: {}
  make_controller():
    signature: (track, vehicle, settings=None, raceline=None, realtime=False)
  make_controller().step():
    signature: (self, now, ego, opponents, sight=None)
  make_controller().reset():
    signature: (self)
  Decision.command: {}
  Decision.status: {}
  Decision.fallback: {}
  Decision.reason: {}
  Decision.prediction: {}
  Decision.barriers: {}
  Decision.gamma: {}
  Decision.solve_time: {}
  Decision.iterations: {}
  Decision.manoeuvre: {}
  Decision.manoeuvre_reason: {}
  Decision.rival: {}
  Decision.reverse_command: {}
  Decision.estimates: {}
  Mode.SOLVED:
    value: solved
  Mode.RECOVERING:
    value: recovering
  Mode.FALLBACK:
    value: fallback
racing_tools.bag:
  read_bag():
    signature: (path, namespace=None)
racing_tools.records:
  Step: {}
  Summary: {}
track_description:
  InputError:
    is: [ValueError, Exception, BaseException]
  load_grid().free: {}
  load_grid().occupied: {}
  load_track():
    signature: (name_or_path, *, scale=1.0, width=None, start=None, reverse=False)
  load_track().length: {}
  load_track().to_cartesian():
    signature: (self, s, e_y=0.0, e_psi=0.0)
  load_track().to_frenet():
    signature: (self, x, y, yaw, near=None)
  load_track().left():
    signature: (self, s)
  load_track().right():
    signature: (self, s)
  load_track().ahead():
    signature: (self, s_from, s_to)
  load_track().curvature():
    signature: (self, s)
vehicle_model:
  load_vehicle():
    signature: (name_or_path)
  load_vehicle().length: {}
  load_vehicle().width: {}
  Car():
    signature: (name, stamp, state, length, width)
    is: [tuple]
  Command():
    signature: (acceleration=0.0, steering_angle=0.0)
    is: [tuple]
  State():
    signature: (v_x=0.0, v_y=0.0, yaw_rate=0.0, e_psi=0.0, s=0.0, e_y=0.0)
    is: [tuple]
