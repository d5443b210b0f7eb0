"""Private. Overrides of the faults of statsmodels' classes."""
