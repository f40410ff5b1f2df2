"""The `npiplan` command. It reads arguments, calls the library and prints; it computes nothing."""

import gc
import sys
import threading
from typing import NoReturn

_START_UP_SECONDS = 2.0


def main() -> NoReturn:
    # Starting up makes many objects and no garbage, so the search for it can wait.
    gc.disable()
    later = threading.Timer(_START_UP_SECONDS, gc.enable)
    later.daemon = True
    later.start()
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
