"""Private. Impulse responses and forecast error variance decompositions, with bootstrap bands.

Read `responses.py` first, and then `bands.py`.
"""
