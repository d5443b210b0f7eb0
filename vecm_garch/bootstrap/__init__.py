"""Private. Resampling schemes, batches of draws and p-values. Read `hypothesis.py` first."""
