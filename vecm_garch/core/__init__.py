"""Private. Linear algebra, argument checks, threads and storage.

Read `validation.py` first.
"""
