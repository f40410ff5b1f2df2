"""Which sequences of levels are allowed: written once, for the search and the checker alike."""
