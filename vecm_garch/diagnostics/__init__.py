"""Private. Autocorrelation, ARCH, variance and Wald tests, and impulse responses."""
