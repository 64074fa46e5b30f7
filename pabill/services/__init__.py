"""The use cases. They take values and return values, and hand each warning to `warn`."""
