"""Sweeps, statistics, reports and the analytical results."""
