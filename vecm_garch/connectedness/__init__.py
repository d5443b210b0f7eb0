"""Private. Who moves whom: Diebold and Yilmaz' connectedness, and price discovery.

Read `diebold_yilmaz.py` first.
"""
