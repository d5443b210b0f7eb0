"""Private. The VAR."""
