# Coordination in plain numbers: six vehicles choose a meeting point (east, north) and see one
# another's choices with an error. Play it with `qng simulate coordination_ring6 --trials 1000`.
version: 1

game:
  type: coordination
  weight: 0.7               # how much agreeing counts against being right
  observation_noise: 0.01   # standard deviation of the error on an action as neighbours see it
  tolerance: 0.1

network:
  type: ring

robots:   # noise: standard deviations, for all states or for each; covariance: the whole matrix
  - {name: alpha, noise: 1.0}
  - {name: bravo, noise: [0.5, 2.0]}
  - {name: charlie, noise: [2.0, 0.5]}
  - {name: delta, covariance: [[2.0, 1.2], [1.2, 2.0]]}
  - {name: echo, covariance: [[2.0, -1.2], [-1.2, 2.0]]}
  - {name: foxtrot, noise: 3.0}

simulation:
  state: [120, -45]
  seed: 1
