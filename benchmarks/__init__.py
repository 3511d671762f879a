"""Time clusterbound beside its peers: `python -m benchmarks --help`."""
