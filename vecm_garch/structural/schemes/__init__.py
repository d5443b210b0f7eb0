"""Private. A file for each way to identify structural shocks. Read `base.py` first."""
