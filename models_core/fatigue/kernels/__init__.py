"""Compiled loops. `models_core/jit.py` has their rules."""
