"""Private. Tests of the residuals and of stability, and the report that `diagnose.py` builds."""
