"""Private. Corrections of faults in statsmodels' classes, and the opening of old pickles.

Read `results.py` first.
"""
