"""Levels of load applied in turn, under a rule of cumulative damage."""
