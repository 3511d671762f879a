"""k-means: the thesis's chapter 3, and our `centroid` method."""
