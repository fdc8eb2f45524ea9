"""The `remlife` command."""
