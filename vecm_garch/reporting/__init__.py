"""Private. Tables, plots and the results of tests.

Read `results.py` first.
"""
