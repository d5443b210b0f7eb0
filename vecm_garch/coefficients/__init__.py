"""Private. A fit's coefficients, their covariances and Wald tests. Read `fitted.py` first."""
