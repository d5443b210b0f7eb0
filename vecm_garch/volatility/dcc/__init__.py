"""Private. Dynamic conditional correlations, fitted in two steps.

Read `estimation.py` first. The likelihood of the correlations is in `likelihood.py`.
"""
