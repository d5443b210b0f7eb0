"""Private. Johansen's estimator, tests of the rank, and restrictions on α and β.

Read `johansen.py` first. The tests are in `rank/` and `restrictions/`.
"""
