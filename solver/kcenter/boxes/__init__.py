"""`cf`, `cf+sb` and `cf+fbbt`: the thesis's chapter 4."""
