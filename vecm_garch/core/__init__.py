"""Private. Linear algebra, argument checks, threads and storage."""
