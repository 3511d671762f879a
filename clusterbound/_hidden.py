"""In a course on optimisation, many students have a `solver.py` of their own."""

from importlib.util import find_spec
from pathlib import Path


def check_not_hidden(package: str) -> None:
    """Name the file that Python would import in place of one of our packages, which lie beside this one."""
    spec = find_spec(package)
    if spec and spec.origin and Path(spec.origin).resolve().parent != Path(__file__).resolve().parents[1] / package:
        found = Path(spec.origin).parent if spec.submodule_search_locations else spec.origin
        raise ImportError(
            f"{found} hides clusterbound's own package {package!r}. Rename it, for example to my_{Path(found).name}, "
            "and start Python or the notebook's kernel again."
        )
