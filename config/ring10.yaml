# Ten drones on a circle of 5 m, each seeing the two beside it.
version: 1

network:
  type: ring

robots:
  - {name: r0, position: [5.0, 0.0, 0], noise_deg: 3.0}
  - {name: r1, position: [4.0, 2.9, 0], noise_deg: 3.0}
  - {name: r2, position: [1.5, 4.8, 0], noise_deg: 3.0}
  - {name: r3, position: [-1.5, 4.8, 0], noise_deg: 3.0}
  - {name: r4, position: [-4.0, 2.9, 0], noise_deg: 3.0}
  - {name: r5, position: [-5.0, 0.0, 0], noise_deg: 3.0}
  - {name: r6, position: [-4.0, -2.9, 0], noise_deg: 3.0}
  - {name: r7, position: [-1.5, -4.8, 0], noise_deg: 3.0}
  - {name: r8, position: [1.5, -4.8, 0], noise_deg: 3.0}
  - {name: r9, position: [4.0, -2.9, 0], noise_deg: 3.0}

simulation:
  goal_deg: [10, 20]
  seed: 1
