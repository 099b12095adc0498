# Every scenario key, at its default. Copy this file and keep only what you change.
# Units are SI and stand in the names. Positions are metres, east and north.
# A range is [least, most], drawn uniformly; one number fixes the value.
# File names are relative to this file.
version: 1

run:
  slots: 300                  # slots of service
  seed: 0                     # of the traffic and the harvest
  timing: realised            # tasks queue, as in flight; with paper, each slot starts with idle processors

planner:
  policy: joint               # joint, latus, ft-latus, hura, utdc, huec, direct, low-only, k-means,
                              # earliest-finish, joint-v1, or your own
  budget_s: null              # time for one plan; null is half a slot in flight, and no limit in simulation
  horizon_slots: 300          # joint values a position over this many coming slots; 0 is this slot alone

system:
  slot_s: 0.2                 # how often the planner moves the aircraft
  k: 50                       # weight of delay against the energy queues
  late_weight: 10             # extra weight of each second past a reachable deadline
  gain_1m_db: -50             # channel gain at 1 m
  noise_dbm_hz: -174          # noise density
  vehicle_power_w: 0.5        # of a vehicle's transmitter
  uplink_hz: 2e6              # bandwidth, vehicle to L-UAV
  relay_hz: 1e7               # L-UAV to H-UAV
  direct_hz: 2e6              # vehicle to H-UAV; 0 switches this link off
  separation_m: 5             # least distance between two L-UAVs
  backhaul_loss_db: 0         # extra loss on the relay and direct links
  rotor: null                 # rotary-wing power instead of the paper's; see rotary_wing.yaml
  channel:                    # see city.yaml, and docs/reference/model.md
    model: paper              # a clear line of sight; or suburban, urban, dense-urban, or an installed one
    spectrum: own             # each upload has a band to itself; or shared, with others to the same receiver
    fading: none              # or rician: each upload draws its line of sight and its fade from the seed
    rician_k_db: 10           # the direct ray over the scattered ones
    coherence_s: 0.005        # how long one fade lasts

area:                         # null: fitted to the traffic file, or else 0 to 1000
  x_m: null                   # [west, east]
  y_m: null                   # [south, north]
  origin: null                # {lat_deg, lon_deg, alt_m} of x = y = z = 0; real aircraft need it

high:                         # the H-UAV, uav0
  xy: null                    # where it starts; null is the centre
  altitude_m: 150             # above the ground
  cpu_hz: 5e10                # its processor's capacity
  max_speed_mps: 25           # in level flight
  battery_j: null             # for its flight alone; null is no limit
  url: null                   # for an external autopilot
  system_id: null             # null is its number plus one

lows:                         # the L-UAVs, uav1 and up
  count: 4                    # of L-UAVs
  altitude_m: 100             # above the ground
  cpu_hz: 1e10                # each processor's capacity
  max_speed_mps: 25           # in level flight
  mass_kg: 4                  # for the paper's flight energy
  kappa: 1e-27                # computing takes kappa * cycles * hz^2 joules
  power_w: 1                  # of its transmitter
  battery_j: 3.6e5            # capacity, and charge at the start
  each: []                    # for uav1, uav2...: any of the keys above, and xy, url and system_id

energy:
  quota_j: 4                  # what an L-UAV may spend in a slot, on average, beyond its harvest
  harvest_max_j: 0.5          # each slot's harvest is uniform from 0 to this
  reserve_ratio: 0.2          # at this charge an aircraft leaves service and lands
  battery_source: model       # or autopilot, for the charge that it reports
  swap_s: null                # how long a change of battery takes. With it, returns are staggered, and a
                              # simulated aircraft changes its battery and starts again by itself
  cpu_w: 5                    # real work is billed at this for each second of CPU time
  radio_bps: 2e7              # on real links, sent bytes are billed at lows.power_w for their time at this rate
  power_topic: null           # std_msgs/Float64 under each L-UAV's namespace: the measured watts of its
                              # computer and radio, billed instead of those two
  harvest_topic: null         # likewise, the watts that it harvests, instead of the random draw
  harvest_file: null          # or a CSV of them, with columns time_s and watts; see docs/guides/run_functions.md
  topic_timeout_s: 2          # one of those topics that is silent for this long is reported

traffic:
  vehicles: [10, 40]          # requests in a slot
  arrivals: slot              # all at its start; or poisson: at random moments, at the same mean rate
  bits: [1e6, 1e7]            # of a task's upload
  cycles_per_bit: [10, 100]   # of its computing
  deadline_s: [0.05, 0.2]     # from when it is sent
  payload_bytes: 0            # random bytes in each task, for service.function
  distribution: uniform       # or centre, lower_left, top_bottom (four vehicles in five are there), or point
  speed_kmh: [30, 80]         # of random vehicles
  file: null                  # vehicles' tracks, or a folder of them, instead of random vehicles
  coordinates: auto           # or metres, or degrees
  columns: {}                 # by name or by position from 1, such as {time: Zeit, id: 1}
  length_unit: auto           # of the file's x and y: m, ft, km, cm or mm
  time_unit: auto             # of its times: s, ms, us, ns, min, h or day
  frame_rate_hz: null         # for a file that counts frames or steps
  date_order: auto            # dmy, mdy or ymd, for dates such as 04/03/2024
  encoding: null              # of a file in a legacy code page, such as cp1251 or gbk
  tasks_file: null            # a table of your own tasks, instead of random ones
  nodes: 1                    # vehicle nodes that share the vehicles; 0 if only your nodes publish tasks
  sumo_warm_up_s: 0           # for a .sumocfg: how long SUMO runs first, so that the roads have filled
  roads: null                 # lines to draw under the maps, such as "0,0 50,0;0,90 50,90"; a .sumocfg sets them

service:
  links: modelled             # or real: payloads go straight to the aircraft, and no link time is slept;
                              # or emulated: the same on one computer, shaped by the channel model
  port: 8430                  # TCP port of the router on those links; uavN takes payloads on port + 1 + N
  keys: null                  # a folder from `latus keys`: those ports then use TLS, and need a vehicle's key
  link_backlog_s: 1           # a real link that is busy for this long refuses more
  record_payloads: null       # whether a bag keeps payloads and outputs; null is true on modelled links alone
  function: null              # module:name, to run on each payload instead of the modelled CPU
  kinds: {}                   # named kinds of work, such as {detect: {function: "vision:detect", priority: 1}};
                              # see docs/guides/run_functions.md
  late: compute               # or drop: what becomes of a task that can no longer meet its deadline
  workers: 2                  # processes that run the functions, on each aircraft
  worker_growth_bytes: 5e8    # a worker whose memory has grown by this since its set-up is replaced
  setup_timeout_s: 120        # for a worker to import the functions and run their set-up
  costs_file: null            # from `latus costs`: what simulate uses for the functions, and a flight starts from
  max_rate_hz: 1000           # tasks a second beyond this are refused
  max_payload_bps: 2e8        # and so are payloads that travel over DDS, beyond this many bits a second
  task_timeout_s: 10          # a task that is still open after this fails
  discipline: auto            # how modelled processors share their time: deadline, priority or planned;
                              # auto chooses by the policy, see docs/reference/service.md

flight:
  autopilot: builtin          # or px4, or external
  speed: 1                    # of the built-in world against real time, at most
  acceleration_mps2: 3        # for braking and turning; speeding up uses 0.4 of it
  climb_mps: 6                # at most, to the altitude
  descent_mps: 4              # at most, down to land_from_m
  land_at: auto               # home or here, when its work ends; auto is home for real aircraft only
  land_from_m: 4              # height above the take-off point at which PX4's own landing takes over
  tracking_margin_m: 1.5      # added to the separation for each of two aircraft
  planner_timeout_s: 20       # aircraft hold this long without a planner, then land
  geofence:
    margin_m: 100             # around the area
    ceiling_m: 200            # no aircraft is sent higher
    file: null                # zones to stay in and to keep out of: a QGroundControl .plan, or GeoJSON
    unmarked: null            # in or out: what a GeoJSON shape means that has no property keep
    zones: []                 # more, in metres, such as [{keep: out, points: [[0, 0], [9, 0], [0, 9]]}]
  base_port: 14540            # of the simulated autopilots' UDP ports
  signing_key_file: null      # MAVLink 2 signing, for external autopilots
  radio_baud: null            # of the radio behind each url, to fit the streams to it; null is a serial URL's own
  waive: []                   # preflight checks of real aircraft that only warn, such as [battery]
  px4:
    binary: null              # null looks on PATH
    simulator: sih            # or gazebo
    world: null               # Gazebo: an SDF file, or a name on its resource path; null is flat ground
    model: x500               # Gazebo: a model's folder, or such a name
    airframe: null            # PX4's SYS_AUTOSTART for it; null looks it up by the model's name
    gui: false                # open Gazebo's window
    parameters: {}            # for simulated PX4 only, such as {MPC_XY_VEL_MAX: 12}

baselines:
  hap_altitude_m: 20000       # of hura's and huec's server
  ground_height_m: 25         # of utdc's
  ground_loss_db: 20          # on utdc's links to it
