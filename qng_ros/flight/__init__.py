"""From a direction to a velocity: modes, formation, separation and fence."""
