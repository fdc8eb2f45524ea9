"""The REST service: routes, validation, storage and the analyses that it offers."""

__version__ = "0.2.0"
