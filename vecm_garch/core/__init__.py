"""Private. Linear algebra, argument checks, tables, test results and warnings."""
