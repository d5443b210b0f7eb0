"""Private. BEKK, CCC and DCC: processes, likelihoods and moment conditions.

Read `specification.py` first, and then `ccc.py`. DCC is in `dcc/`.
"""
