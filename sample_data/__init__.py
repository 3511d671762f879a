"""Built-in examples: `samples, columns = load("iris")`."""

from sample_data.catalog import EXAMPLES, load

__all__ = ["EXAMPLES", "load"]
