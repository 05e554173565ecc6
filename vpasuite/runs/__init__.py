"""A run and its recipe: how they are changed, diagnosed, saved and updated."""
