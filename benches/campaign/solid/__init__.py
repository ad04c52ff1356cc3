"""Random problems in three dimensions. They are a series of their own, with its own numbers."""
