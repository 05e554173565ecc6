"""The guide's COD7A example: replaying it, and counting the printed figures that it meets."""
