"""Private. What VAR and VECM models, and their results, share."""
