"""Private. Models of one series' conditional variance, which are DCC's margins.

Read `base.py` first. `garch.py` has GARCH(1, 1) and GJR, and `registry.py` lists the models.
"""
