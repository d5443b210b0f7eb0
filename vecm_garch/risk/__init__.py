"""Private. Value at risk and its backtest, hedges and portfolios. Read `measures.py` first."""
