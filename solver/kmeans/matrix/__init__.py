"""The matrix bound, for k-means on many attributes. `prices` and `auto` call on it."""
