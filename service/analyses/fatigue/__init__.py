"""Uniaxial fatigue and cumulative damage."""
