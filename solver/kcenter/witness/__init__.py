"""`witness`: branch on the sample that is served worst."""
