"""`centroid`: assignment and tightening, carried over to k-means."""
