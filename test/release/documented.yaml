# The Python names that the user docs show, which the next release's pin will hold.
# `f()` is a call, whose signature is held. `f().x` is a member of what the call returns.
mpc_cbf_controller: >
  Problem() Problem.without_costs() Barrier() Continuous() Relaxation() SolverOptions()
  MpcCbf() MpcCbf.gamma MpcCbf.solve() MpcCbf.reset()
  MpcDc() MpcDc.solve() MpcDc.reset()
  DclfDcbf() DclfDcbf.gamma DclfDcbf.solve() DclfDcbf.reset()
  SafetyFilter() SafetyFilter.gamma SafetyFilter.solve() SafetyFilter.reset()
  Plan.status Plan.solved Plan.first_input Plan.states Plan.inputs Plan.barriers Plan.gamma
  Plan.cost Plan.iterations Plan.solve_time Plan.handed_over Plan.reason Plan.conflict
  Plan.cause NotFinite.function NotFinite.step
  Conflict.constraint Conflict.step Conflict.shortfall Conflict.against Conflict.note
  Status.SOLVED Status.INFEASIBLE Status.OUT_OF_TIME Status.FAILED UnsolvedError InputError
  relative_degrees() simulate() simulate().states simulate().inputs simulate().barriers
  simulate().plans simulate().solved simulate().reason simulate().plot()
mpc_cbf_controller.racing: >
  Settings make_controller() make_controller().step() make_controller().reset()
  make_controller().close() make_controller().settings
  Decision.command Decision.status Decision.fallback Decision.reason Decision.prediction
  Decision.barriers Decision.gamma Decision.solve_time Decision.iterations Decision.manoeuvre
  Decision.manoeuvre_reason Decision.rival Decision.reverse_command Decision.estimates
  Decision.intervention Intervention.cause Intervention.rival Intervention.nominal
  Intervention.change Intervention.size Cause.WALL
  Mode.SOLVED Mode.RECOVERING Mode.FALLBACK
racing_tools.bag: read_bag()
racing_tools.records: Step Summary
track_description: >
  InputError load_grid().free load_grid().occupied
  load_track() load_track().length load_track().to_cartesian() load_track().to_frenet()
  load_track().left() load_track().right() load_track().ahead() load_track().curvature()
vehicle_model: >
  InputError Car() Command() State()
  load_vehicle() load_vehicle().length load_vehicle().width load_vehicle().l_f load_vehicle().l_r
  load_vehicle().servo_command()
