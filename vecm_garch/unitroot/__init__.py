"""Unit-root tests that remain valid under heteroskedasticity, and the order of integration.

Read `statistics.py` first.
`resampling.py` draws their null distribution, and `testing.py` runs them.
"""
