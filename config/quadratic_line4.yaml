# A general quadratic game of two states, in which robot i plays
#     a_i = sum over j of B_ij E_i[a_j] + D E_i[state].
# Play it with `qng simulate quadratic_line4`.
version: 1

game:
  type: quadratic
  coupling: 0.1   # B_ij of every pair: a number stands for that times the identity
  couplings:      # the pairs that differ; B_ij need not equal B_ji
    - {robot: alpha, other: bravo, value: [[0.3, 0.1], [0.0, 0.2]]}
    - {robot: delta, other: alpha, value: -0.4}
  state_weight: [[1.0, 0.2], [0.0, 0.5]]   # D

network:
  type: line

robots:
  - {name: alpha, noise: 1.0}
  - {name: bravo, noise: [0.5, 1.5]}
  - {name: charlie, covariance: [[1.0, 0.4], [0.4, 2.0]]}
  - {name: delta, noise: 2.0, reading: [4.1, -0.7]}   # a fixed signal

simulation:
  state: [3, -2]
  seed: 1
