"""Read a plain table (a spreadsheet with no Lowestoft header) by its labels of years and ages.

Every cell is either read, dropped with a notice, or refused with an InputError.

`rows` splits the lines into cells, and `heading` finds the heading below any titles. `columns`
finds the columns of years, ages and values, `widths` checks the length of each row, and
`accounting` deals with the remaining columns. `matrix` lays the cells out by year and age, and
`axes` reads and sorts their labels. `numbers` turns the cells into values, and `totals` checks the
sums beside them. `words` and `labels` hold the vocabulary. `table` runs these steps in turn, for
`legacy_formats.tabbed_file`.
"""

from legacy_formats.error_values import naming_error_values
from legacy_formats.sheets.labels import ANY_YEAR, age_labels, is_plus_group

__all__ = ["ANY_YEAR", "age_labels", "is_plus_group", "naming_error_values"]
