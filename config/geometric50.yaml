# The paper's geometric network: 50 robots strewn over a square, linked within a quarter of its
# side. Here the square is 32 m rather than 4 m, and no two robots are nearer than 2.5 m.
version: 1

game:
  type: coordination
  weight: 0.5

network:
  type: geometric
  radius: 8.0

robots:
  - {name: r00, position: [-15.6, 10.8, 0], noise_deg: 1.0}
  - {name: r01, position: [-15.4, 3.7, 0], noise_deg: 1.0}
  - {name: r02, position: [-15.3, -14.1, 0], noise_deg: 1.0}
  - {name: r03, position: [-13.2, 9.6, 0], noise_deg: 1.0}
  - {name: r04, position: [-11.6, -9.1, 0], noise_deg: 1.0}
  - {name: r05, position: [-10.1, -7.1, 0], noise_deg: 1.0}
  - {name: r06, position: [-9.7, -2.9, 0], noise_deg: 1.0}
  - {name: r07, position: [-8.8, -12.1, 0], noise_deg: 1.0}
  - {name: r08, position: [-8.4, 1.4, 0], noise_deg: 1.0}
  - {name: r09, position: [-7.7, -8.5, 0], noise_deg: 1.0}
  - {name: r10, position: [-6.6, 8.6, 0], noise_deg: 1.0}
  - {name: r11, position: [-6.4, -15.0, 0], noise_deg: 1.0}
  - {name: r12, position: [-6.4, -3.9, 0], noise_deg: 1.0}
  - {name: r13, position: [-6.0, 14.7, 0], noise_deg: 1.0}
  - {name: r14, position: [-4.4, -6.0, 0], noise_deg: 1.0}
  - {name: r15, position: [-4.2, 3.3, 0], noise_deg: 1.0}
  - {name: r16, position: [-3.4, 9.6, 0], noise_deg: 1.0}
  - {name: r17, position: [-2.9, -11.2, 0], noise_deg: 1.0}
  - {name: r18, position: [-2.6, -2.9, 0], noise_deg: 1.0}
  - {name: r19, position: [-2.2, 7.0, 0], noise_deg: 1.0}
  - {name: r20, position: [-1.8, 13.9, 0], noise_deg: 1.0}
  - {name: r21, position: [-1.3, 0.6, 0], noise_deg: 1.0}
  - {name: r22, position: [0.2, -3.7, 0], noise_deg: 1.0}
  - {name: r23, position: [0.2, 16.0, 0], noise_deg: 1.0}
  - {name: r24, position: [0.7, 7.7, 0], noise_deg: 1.0}
  - {name: r25, position: [0.9, -9.9, 0], noise_deg: 1.0}
  - {name: r26, position: [1.5, -15.6, 0], noise_deg: 1.0}
  - {name: r27, position: [1.9, 3.8, 0], noise_deg: 1.0}
  - {name: r28, position: [4.0, -13.9, 0], noise_deg: 1.0}
  - {name: r29, position: [4.1, -6.4, 0], noise_deg: 1.0}
  - {name: r30, position: [4.1, -1.1, 0], noise_deg: 1.0}
  - {name: r31, position: [4.3, 11.8, 0], noise_deg: 1.0}
  - {name: r32, position: [4.5, -11.2, 0], noise_deg: 1.0}
  - {name: r33, position: [4.6, 3.1, 0], noise_deg: 1.0}
  - {name: r34, position: [5.6, 14.8, 0], noise_deg: 1.0}
  - {name: r35, position: [6.6, 7.6, 0], noise_deg: 1.0}
  - {name: r36, position: [6.8, -9.2, 0], noise_deg: 1.0}
  - {name: r37, position: [7.0, -5.4, 0], noise_deg: 1.0}
  - {name: r38, position: [7.0, 12.1, 0], noise_deg: 1.0}
  - {name: r39, position: [8.3, 2.9, 0], noise_deg: 1.0}
  - {name: r40, position: [8.7, -15.1, 0], noise_deg: 1.0}
  - {name: r41, position: [9.7, -8.4, 0], noise_deg: 1.0}
  - {name: r42, position: [9.8, -5.0, 0], noise_deg: 1.0}
  - {name: r43, position: [9.8, 10.8, 0], noise_deg: 1.0}
  - {name: r44, position: [10.8, -0.8, 0], noise_deg: 1.0}
  - {name: r45, position: [11.4, 15.7, 0], noise_deg: 1.0}
  - {name: r46, position: [12.1, -12.9, 0], noise_deg: 1.0}
  - {name: r47, position: [12.7, -3.9, 0], noise_deg: 1.0}
  - {name: r48, position: [13.0, 2.2, 0], noise_deg: 1.0}
  - {name: r49, position: [15.9, -1.0, 0], noise_deg: 1.0}

# Slower than the defaults, so that all 50 fly in real time on two cores.
protocol:
  timeout: 4.0
flight:
  speed: 1.0
  rate: 10

simulation:
  goal_deg: [10, 20]
  seed: 1
