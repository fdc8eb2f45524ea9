"""Compiled geometry of tensor paths. Nothing here knows a material or a criterion.

A path is a row of xx, yy, zz, xy, yz, xz for each step, with tensor (not engineering) shear components.
"""
