# Five drones in a ring, each seeing two others. Every key is described in docs/team-file.md.
version: 1

game:
  type: coordination
  weight: 0.5            # how much agreeing counts against being right

network:
  type: ring

robots:
  # position: metres east, north, up. noise_deg: standard deviation of its reading.
  - {name: alpha, position: [3.0, 0.0, 0], noise_deg: 3.0}
  - {name: bravo, position: [0.9, 2.9, 0], noise_deg: 3.0}
  - {name: charlie, position: [-2.4, 1.8, 0], noise_deg: [4.0, 2.0]}
  - {name: delta, position: [-2.4, -1.8, 0], noise_deg: 3.0}
  - {name: echo, position: [0.9, -2.9, 0], noise_deg: 5.0}

flight:
  speed: 1.0             # m/s

simulation:              # read by simulators only, never by a robot
  goal_deg: [10, 20]     # the true heading and take-off angle
  seed: 1
