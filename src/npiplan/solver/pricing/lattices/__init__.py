"""Bounds on the cost to go for a sequence that many members share."""
