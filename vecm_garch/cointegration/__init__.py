"""Private. Reduced-rank regression, rank tests, restrictions and the Bartlett factor."""
