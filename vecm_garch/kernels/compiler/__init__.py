"""Private. All code generation: read `jit.py` first, with docs/kernels.md beside it."""
