"""Private. Dynamic conditional correlations, fitted in two steps."""
