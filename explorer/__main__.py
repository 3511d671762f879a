"""`python -m explorer` is the `clusterbound` command."""

import sys

from explorer.command_line.main import main

sys.exit(main())
