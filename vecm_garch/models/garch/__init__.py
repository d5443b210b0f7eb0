"""Private. The volatility models, alone and jointly with a mean."""
