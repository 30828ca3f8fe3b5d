"""The record of a run: its format, and what is measured from it."""
