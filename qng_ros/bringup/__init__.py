"""The processes that make up a running team, for ``ros2 launch`` and ``qng demo``."""
