"""The layout in which the original program wrote its reports and tables, and its reader."""
