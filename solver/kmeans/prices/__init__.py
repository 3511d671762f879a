"""`prices`: give each sample a price, and search the boxes of one center. Read `method.py` first."""
