"""`cover`: show that K balls shorter than the best radius cannot hold a pool of samples."""
