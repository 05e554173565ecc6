"""Save a run as one JSON file, load a file of any release, and audit its figures."""
