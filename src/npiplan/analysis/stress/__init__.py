"""Testing one plan against everything a case is unsure of."""
