"""The search for a proved optimum: it alternates between options and their allocation."""
