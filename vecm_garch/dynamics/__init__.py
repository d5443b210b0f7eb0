"""Private. Impulse responses and variance shares, with their bands."""
