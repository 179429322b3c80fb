"""`python -m fishcomm` is the `fishcomm` command."""

import sys

from fishcomm.cli import main

if __name__ == "__main__":
    sys.exit(main())
