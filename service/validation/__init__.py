"""The evidence that an installed copy gives the published answers, and how well those predict the tests."""
