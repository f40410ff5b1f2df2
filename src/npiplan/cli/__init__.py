"""The `npiplan` command. It reads arguments, calls the library and prints; it computes nothing."""

import gc
import sys
from typing import NoReturn

_OBJECTS_BETWEEN_COLLECTIONS = 500_000


def main() -> NoReturn:
    # Importing makes many objects and no garbage, so searching for it that often is wasted.
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    try:
        from npiplan.cli.app import run
        from npiplan.cli.streams import finish, prepare
    except KeyboardInterrupt:
        sys.exit(130)
    prepare()
    status = finish(run(sys.argv[1:]))
    # Collecting Numba's objects on the way out would add a third to the time of a small solve.
    gc.freeze()
    sys.exit(status)
