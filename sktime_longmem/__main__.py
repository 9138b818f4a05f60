"""Run the command line as ``python -m sktime_longmem``."""

import sys

from sktime_longmem.cli import main

if __name__ == "__main__":
    sys.exit(main())
