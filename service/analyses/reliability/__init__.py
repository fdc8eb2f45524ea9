"""Statistics of lives, and the probability of lasting."""
