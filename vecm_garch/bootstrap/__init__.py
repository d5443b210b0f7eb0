"""Private. The bootstrap engine: draws, the recursion and moment kernels, batching."""
