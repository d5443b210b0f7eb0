"""Private. Draws, batches and p-values, and the running of a test."""
