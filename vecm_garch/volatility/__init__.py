"""Private. BEKK and CCC processes, their likelihoods and their moment conditions."""
