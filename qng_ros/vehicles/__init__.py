"""What a robot flies: the built-in simulator, Gazebo, autopilots and topic vehicles."""
