"""Private. The one door for data: columns, dates and row order, formulas, deterministic terms."""
