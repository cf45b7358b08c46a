import sys

from syzygy.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
