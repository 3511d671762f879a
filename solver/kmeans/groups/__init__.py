"""`sg` and `ld+sg`: the thesis's bounds from groups of samples."""
