"""Request bodies that run as they are, and the starter library. They ship in the wheel."""
