"""A run as a value: recipes, their settings, and the registration of each method."""
