"""Private. The inner loops, each compiled by numba and each beside its NumPy version.

Read `dispatch.py` first: it chooses between the two. `compiler/` generates the machine code, and
docs/kernels.md explains how. The other files are named after what their loops compute.
"""
