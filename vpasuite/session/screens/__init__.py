"""One module for each screen. A screen asks, calls one function, and shows or writes the result."""
