"""A run as one JSON file: today's format, and the reader of format 1."""
