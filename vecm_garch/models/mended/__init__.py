"""Private. Overrides for the faults of statsmodels 0.15, kept together so that they can go."""
