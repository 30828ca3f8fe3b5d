# The paper's Cournot competition on a ring. Play it with `qng simulate cournot_ring10`.
version: 1

game:
  type: cournot

network:
  type: ring

robots:   # the firms; noise is the standard deviation of each one's signal
  - {name: firm1, noise: 1.0}
  - {name: firm2, noise: 1.0}
  - {name: firm3, noise: 1.0}
  - {name: firm4, noise: 1.0}
  - {name: firm5, noise: 1.0}
  - {name: firm6, noise: 1.0}
  - {name: firm7, noise: 1.0}
  - {name: firm8, noise: 1.0}
  - {name: firm9, noise: 1.0}
  - {name: firm10, noise: 1.0}

simulation:
  state: 12   # the unit profit: the market's price less the cost of production
  seed: 1
