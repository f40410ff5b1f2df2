"""Saving results as a folder of files, and opening them again."""

from npiplan.outputs.record import read_result
from npiplan.outputs.writing import write_result

__all__ = ["read_result", "write_result"]
