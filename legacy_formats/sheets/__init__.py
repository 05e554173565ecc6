"""Read a plain table by its labels, and account for every cell of it.

`rows` splits the lines into cells, and `heading` finds the heading below any titles. `columns`
says what each column holds, `matrix` lays the cells out by year and age, and `axes` reads and sorts
their labels. `numbers` turns the cells into values, and `totals` checks the sums beside them.
`words` and `labels` hold the vocabulary. `legacy_formats.tabbed_file` calls these in turn.
"""

from legacy_formats.error_values import naming_error_values
from legacy_formats.sheets.labels import ANY_YEAR, age_labels, is_plus_group

__all__ = ["ANY_YEAR", "age_labels", "is_plus_group", "naming_error_values"]
