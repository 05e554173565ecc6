"""A run on later data: its choices moved on, and what has changed."""
