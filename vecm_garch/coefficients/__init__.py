"""Private. A fit's coefficients: their covariances, and Wald and causality tests."""
