"""Private. Samples, their factor, estimates, and the system behind them, with its kernels."""
