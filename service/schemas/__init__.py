"""The shapes of requests and responses, and the physical checks on them."""
