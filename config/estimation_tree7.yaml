# Pure estimation, the paper's Remark 4: seven thermometers of unequal quality each report their
# best estimate of one temperature. Play it with `qng simulate estimation_tree7`.
version: 1

game:
  type: estimation

network:
  type: edges
  edges: [[hall, east], [hall, west], [east, lab], [east, store], [west, office], [west, attic]]

robots:   # noise is the standard deviation of each one's signal
  - {name: hall, noise: 2.0}
  - {name: east, noise: 1.0}
  - {name: west, noise: 1.0}
  - {name: lab, noise: 0.3}
  - {name: store, noise: 1.5}
  - {name: office, noise: 0.8}
  - {name: attic, noise: 3.0}

simulation:
  state: 21.5
  seed: 1
