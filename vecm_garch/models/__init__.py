"""Private. The statsmodels subclasses, formulas, and the one door for user data."""
