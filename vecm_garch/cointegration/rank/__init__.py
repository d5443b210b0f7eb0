"""Private. Tests of the cointegration rank. Read `johansen_test.py` first."""
