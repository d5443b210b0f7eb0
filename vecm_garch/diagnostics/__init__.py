"""Private. What the residuals say: autocorrelation, ARCH, shifts, normality, and the report."""
