"""Private. The VECM."""
