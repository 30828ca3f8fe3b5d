"""A Gazebo world for a team, and the topics that join the two."""
