"""PX4 and ArduCopter over MAVLink. Only ``link`` does I/O, and nothing here reads a clock."""
