"""One file per command: `name.py` defines the function `name`, whose docstring is its help.

The files are found by listing this folder. `--help` imports them all, so each imports the library
inside its function.
"""
