"""Results as titled tables and figures. The arithmetic belongs to methods and analysis."""

from vpasuite.reports import built_in as built_in
