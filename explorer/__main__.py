"""`python -m explorer` is the `clusterbound` command."""

import sys

from explorer.cli import main

sys.exit(main())
