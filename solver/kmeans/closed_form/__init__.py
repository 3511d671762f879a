"""`cf`: the thesis's closed-form bound."""
