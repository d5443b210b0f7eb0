"""Private. What a volatility fit says of hedges, portfolios and losses."""
