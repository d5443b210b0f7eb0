"""Private. Structural shocks: identified by restrictions, or by their volatility."""
