"""What a model raises in place of a number that it cannot stand behind."""


class ModelError(ValueError):
    """The inputs lie outside what the model can assess. The message says what to change."""


class ConvergenceError(ModelError):
    """A solver did not reach its tolerance."""
