"""A search as a file. See docs/saved-searches.md."""
