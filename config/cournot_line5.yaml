# The paper's Cournot competition on a line. Play it with `qng simulate cournot_line5`.
version: 1

game:
  type: cournot

network:
  type: line

robots:   # the firms; noise is the standard deviation of each one's signal
  - {name: firm1, noise: 1.0}
  - {name: firm2, noise: 1.0}
  - {name: firm3, noise: 1.0}
  - {name: firm4, noise: 1.0}
  - {name: firm5, noise: 1.0}

simulation:
  state: 12   # the unit profit: the market's price less the cost of production
  seed: 1
