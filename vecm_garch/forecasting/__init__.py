"""Private. Forecasts, their intervals, backtests, and forecasts of covariances.

Read `forecaster.py` first: it computes what `forecast.py` and `backtest.py` then label.
"""
