"""Deploy the contracts: the same as `pabill deploy`."""

import sys

from pabill.cli.main import main

if __name__ == "__main__":
    sys.exit(main(["deploy", *sys.argv[1:]]))
