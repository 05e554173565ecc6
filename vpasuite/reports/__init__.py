"""Results as titled tables and figures. The arithmetic belongs to methods and analysis."""
