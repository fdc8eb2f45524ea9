"""A finished job, as a page to read, check and sign."""
