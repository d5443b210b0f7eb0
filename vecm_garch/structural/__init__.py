"""Private. Structural VARs and VECMs: results, tests and bands for any scheme of identification.

Read `schemes/base.py` first, and then `results.py`.
"""
