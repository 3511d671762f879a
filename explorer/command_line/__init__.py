"""The `clusterbound` command."""
