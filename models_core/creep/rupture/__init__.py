"""Creep rupture: master curves, their fit, and their ranking by how they extrapolate."""
