"""The HTTP routes. They are thin: checks are in `service.schemas`, and SQL is in `service.store`."""
