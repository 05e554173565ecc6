"""Reports and tables as the original program laid them out. Nothing is calculated here."""
