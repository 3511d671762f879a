"""One attribute: k-means solved outright, by dynamic programming."""
