"""Read Lowestoft, ADAPT and spreadsheet input files, and write and compare reports."""
