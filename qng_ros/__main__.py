"""``python -m qng_ros`` is ``qng``."""

import sys

from qng_ros.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
