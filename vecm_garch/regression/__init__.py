"""Private. Batches of samples, estimators, and the system that simulates them.

Read `samples.py` first, and then `system.py`.
"""
