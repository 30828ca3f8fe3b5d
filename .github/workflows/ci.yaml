# Not yet run: this workflow has never been started on GitHub. The script that it calls has.
name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  wheels:
    name: .ci/run, on ROS 2 as wheels
    runs-on: ubuntu-24.04
    container:
      image: python:3.12-bookworm
      options: --privileged  # the tests make network namespaces
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
      - run: git config --global --add safe.directory "$GITHUB_WORKSPACE"
      - run: bash .ci/run

  colcon:
    name: colcon, on ROS 2 ${{ matrix.distribution }}
    runs-on: ubuntu-24.04
    container: ros:${{ matrix.distribution }}-ros-base
    timeout-minutes: 30
    strategy:
      fail-fast: false
      matrix:
        distribution: [humble, jazzy, kilted]
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v4
        with:
          path: src/qng_ros
      - run: |
          apt-get update
          rosdep update --rosdistro "$ROS_DISTRO"
          rosdep install --from-paths src --ignore-src -y
      - run: |
          source "/opt/ros/$ROS_DISTRO/setup.bash"
          colcon build
          colcon test --event-handlers console_direct+ --return-code-on-test-failure
