"""From fatigue tests to the constants of a model, and how far those can be trusted."""
