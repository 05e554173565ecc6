"""Run the Irish Sea cod example (COD7A), and compare it with Darby and Flatman (1994)."""
