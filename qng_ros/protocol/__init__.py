"""Rounds and membership, as state machines: messages and time in, messages out."""
