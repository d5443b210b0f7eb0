"""Private. Tests of the cointegration rank. Read `johansen.py` first."""
