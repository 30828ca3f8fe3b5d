"""Figures, the results of simulations, and the run report."""
