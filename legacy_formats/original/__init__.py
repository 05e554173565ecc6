"""Write and read reports and tables in the layout of the original Lowestoft program."""
