"""The sections of a team file, each key declared once."""
