"""The ``qng`` command."""
