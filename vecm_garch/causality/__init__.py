"""Private. Granger causality, instantaneous causality, and causality in variance.

Read `granger.py` first.
"""
