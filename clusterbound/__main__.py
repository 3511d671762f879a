"""`python -m clusterbound` is the `clusterbound` command."""

import sys

from clusterbound._hidden import check_not_hidden

if __name__ == "__main__":
    check_not_hidden("explorer")
    from explorer.command_line.main import main

    sys.exit(main())
