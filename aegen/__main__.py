"""`python -m aegen`, the same as the `aegen` command."""

import sys

from aegen.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
