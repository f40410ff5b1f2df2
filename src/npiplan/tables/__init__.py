"""One reader for every table npiplan takes, and safe ways to write files."""

from npiplan.tables.atomic import write_file, write_files
from npiplan.tables.writing import csv_text, frame_csv

__all__ = ["csv_text", "frame_csv", "write_file", "write_files"]
