"""Private. The optimisers that the estimators share.

`maximum_likelihood.py` maximises one likelihood, `multistart.py` searches from many starting
points, and `newton.py` solves many small problems at once.
"""
