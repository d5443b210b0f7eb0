"""Private. Corrections of faults in statsmodels' classes, and the opening of old pickles."""
