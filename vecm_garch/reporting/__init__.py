"""Private. Tables, plots and the results of tests."""
