"""Checked samples, and the k-d tree of cells that answers questions about them."""
