"""Private. Reading data: columns, dates, formulas and deterministic terms. Read `data.py` first."""
