"""Private. The public classes' methods, which check arguments and label answers."""
