"""Speed, as ratios to a baseline that runs beside it."""
