# The paper's random network: 50 robots, each pair linked with probability 0.1. This draw has the
# paper's diameter of 4. The robots stand on a grid, 3 m apart.
version: 1

game:
  type: coordination
  weight: 0.5

network:
  type: random
  probability: 0.1
  seed: 7

robots:
  - {name: r00, position: [-6, -13.5, 0], noise_deg: 1.0}
  - {name: r01, position: [-6, -10.5, 0], noise_deg: 1.0}
  - {name: r02, position: [-6, -7.5, 0], noise_deg: 1.0}
  - {name: r03, position: [-6, -4.5, 0], noise_deg: 1.0}
  - {name: r04, position: [-6, -1.5, 0], noise_deg: 1.0}
  - {name: r05, position: [-6, 1.5, 0], noise_deg: 1.0}
  - {name: r06, position: [-6, 4.5, 0], noise_deg: 1.0}
  - {name: r07, position: [-6, 7.5, 0], noise_deg: 1.0}
  - {name: r08, position: [-6, 10.5, 0], noise_deg: 1.0}
  - {name: r09, position: [-6, 13.5, 0], noise_deg: 1.0}
  - {name: r10, position: [-3, -13.5, 0], noise_deg: 1.0}
  - {name: r11, position: [-3, -10.5, 0], noise_deg: 1.0}
  - {name: r12, position: [-3, -7.5, 0], noise_deg: 1.0}
  - {name: r13, position: [-3, -4.5, 0], noise_deg: 1.0}
  - {name: r14, position: [-3, -1.5, 0], noise_deg: 1.0}
  - {name: r15, position: [-3, 1.5, 0], noise_deg: 1.0}
  - {name: r16, position: [-3, 4.5, 0], noise_deg: 1.0}
  - {name: r17, position: [-3, 7.5, 0], noise_deg: 1.0}
  - {name: r18, position: [-3, 10.5, 0], noise_deg: 1.0}
  - {name: r19, position: [-3, 13.5, 0], noise_deg: 1.0}
  - {name: r20, position: [0, -13.5, 0], noise_deg: 1.0}
  - {name: r21, position: [0, -10.5, 0], noise_deg: 1.0}
  - {name: r22, position: [0, -7.5, 0], noise_deg: 1.0}
  - {name: r23, position: [0, -4.5, 0], noise_deg: 1.0}
  - {name: r24, position: [0, -1.5, 0], noise_deg: 1.0}
  - {name: r25, position: [0, 1.5, 0], noise_deg: 1.0}
  - {name: r26, position: [0, 4.5, 0], noise_deg: 1.0}
  - {name: r27, position: [0, 7.5, 0], noise_deg: 1.0}
  - {name: r28, position: [0, 10.5, 0], noise_deg: 1.0}
  - {name: r29, position: [0, 13.5, 0], noise_deg: 1.0}
  - {name: r30, position: [3, -13.5, 0], noise_deg: 1.0}
  - {name: r31, position: [3, -10.5, 0], noise_deg: 1.0}
  - {name: r32, position: [3, -7.5, 0], noise_deg: 1.0}
  - {name: r33, position: [3, -4.5, 0], noise_deg: 1.0}
  - {name: r34, position: [3, -1.5, 0], noise_deg: 1.0}
  - {name: r35, position: [3, 1.5, 0], noise_deg: 1.0}
  - {name: r36, position: [3, 4.5, 0], noise_deg: 1.0}
  - {name: r37, position: [3, 7.5, 0], noise_deg: 1.0}
  - {name: r38, position: [3, 10.5, 0], noise_deg: 1.0}
  - {name: r39, position: [3, 13.5, 0], noise_deg: 1.0}
  - {name: r40, position: [6, -13.5, 0], noise_deg: 1.0}
  - {name: r41, position: [6, -10.5, 0], noise_deg: 1.0}
  - {name: r42, position: [6, -7.5, 0], noise_deg: 1.0}
  - {name: r43, position: [6, -4.5, 0], noise_deg: 1.0}
  - {name: r44, position: [6, -1.5, 0], noise_deg: 1.0}
  - {name: r45, position: [6, 1.5, 0], noise_deg: 1.0}
  - {name: r46, position: [6, 4.5, 0], noise_deg: 1.0}
  - {name: r47, position: [6, 7.5, 0], noise_deg: 1.0}
  - {name: r48, position: [6, 10.5, 0], noise_deg: 1.0}
  - {name: r49, position: [6, 13.5, 0], noise_deg: 1.0}

# Slower than the defaults, so that all 50 fly on two cores.
protocol:
  timeout: 4.0
flight:
  speed: 1.0
  rate: 10

simulation:
  goal_deg: [10, 20]
  seed: 1
