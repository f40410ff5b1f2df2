"""Estimating a case from data: observed series and contact matrices."""
