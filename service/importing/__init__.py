"""Users' own files. What is ambiguous is refused, never guessed."""
