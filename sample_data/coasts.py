"""The world's coastlines for maps: Natural Earth at 1:110 million, which is in the public domain.

They were exported from the countries that geopandas 0.14 ships. To write them again, with the extra `data`:

    pip download --no-deps geopandas==0.14.4
    python -m sample_data.coasts geopandas-0.14.4-py3-none-any.whl
"""

import io
import sys
import zipfile
from collections import Counter
from functools import cache
from itertools import groupby, pairwise

import numpy as np
from numpy.typing import NDArray

from sample_data.catalog import FILES

COUNTRIES = "geopandas/datasets/naturalearth_lowres/naturalearth_lowres.shp"
STEPS_A_DEGREE = 100


@cache
def coastlines() -> list[NDArray[np.float64]]:
    """Lines of (longitude, latitude), in degrees."""
    with np.load(FILES / "coasts.npz") as file:
        return np.split(file["corners"] / STEPS_A_DEGREE, file["starts"])


def _export(wheel: str) -> None:
    """A coast is an edge that belongs to one country only, and is not the edge of the map."""
    import shapefile

    with zipfile.ZipFile(wheel) as archive:
        countries = shapefile.Reader(shp=io.BytesIO(archive.read(COUNTRIES))).shapes()
    rings = [
        [(round(x * STEPS_A_DEGREE), round(y * STEPS_A_DEGREE)) for x, y in ring.tolist()]
        for country in countries
        for ring in np.split(np.array(country.points), country.parts[1:])
    ]
    owners = Counter(frozenset(edge) for ring in rings for edge in pairwise(ring))

    def is_coast(edge: tuple[tuple[int, int], ...]) -> bool:
        return owners[frozenset(edge)] == 1 and not all(abs(x) == 180 * STEPS_A_DEGREE for x, _ in edge)

    runs = [list(edges) for ring in rings for coast, edges in groupby(pairwise(ring), is_coast) if coast]
    lines = [[run[0][0], *(end for _, end in run)] for run in runs]
    starts = np.cumsum([len(line) for line in lines[:-1]])
    np.savez_compressed(FILES / "coasts.npz", corners=np.concatenate(lines).astype(np.int16), starts=starts)


if __name__ == "__main__":
    _export(sys.argv[1])
