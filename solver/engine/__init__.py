"""Branch and bound itself, for any problem and any method."""
