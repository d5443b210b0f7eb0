"""Private. Estimation and tests under restrictions on α and β. Read `linear.py` first."""
