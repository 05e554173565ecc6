"""Limits on the size of input files and their values, checked before memory is allocated."""

MAX_YEARS = 500
MAX_AGES = 150
MAX_FLEETS = 200
MAX_STEPS_A_YEAR = 12
MAX_BYTES = 20 * 1024 * 1024
# Room for the largest table on one line, and for the most fleets with every row wrapped.
MAX_LINE_LENGTH = MAX_LINES = 1_000_000
MAX_REPEAT = MAX_YEARS * MAX_AGES

# Beyond these magnitudes a value is a typing error, and products of such values may overflow.
LARGEST_VALUE = 1e30
SMALLEST_VALUE = 1e-30
MAX_MORTALITY = 20.0
# These keep a run and its report within 2 GB: fleets x years x ages in a tuning report, and
# ADAPT's cells and index terms x its parameters.
MAX_REPORTED = 3_000_000
MAX_ADAPT_SIZE = 10_000_000
