# The paper's Cournot competition on a star. Play it with `qng simulate cournot_star5`.
version: 1

game:
  type: cournot

network:
  type: star
  centre: firm5

robots:   # the firms; noise is the standard deviation of each one's signal
  - {name: firm1, noise: 1.0}
  - {name: firm2, noise: 1.0}
  - {name: firm3, noise: 1.0}
  - {name: firm4, noise: 1.0}
  - {name: firm5, noise: 1.0}

simulation:
  state: 12   # the unit profit: the market's price less the cost of production
  seed: 1
