"""Private. The public model and results classes, which check arguments and label results.

`var/`, `vecm/` and `garch/` hold the classes, and `mean/` what the first two share.
"""
