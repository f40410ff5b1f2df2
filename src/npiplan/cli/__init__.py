"""The `npiplan` command. It reads arguments, calls the library and prints; it computes nothing."""

import sys
from typing import NoReturn


def main() -> NoReturn:
    try:
        from npiplan.cli.app import run
        from npiplan.cli.streams import finish, prepare
    except KeyboardInterrupt:
        sys.exit(130)
    prepare()
    sys.exit(finish(run(sys.argv[1:])))
