"""Times max-p against spopt, which it needs installed, and 28 regions from 36.7 million generated pixels."""

import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import rasterio
import shapely
from measuring import WATTSHED, measure
from numpy.typing import NDArray
from rasterio.transform import from_origin
from scipy.ndimage import gaussian_filter, zoom

from wattshed.models.regions.clustering.compression import neighbouring_cells
from wattshed.models.regions.clustering.graph import Graph
from wattshed.models.regions.clustering.merging import most_regions
from wattshed.sql import connect

STUDY = """
period: 2020
scope: [0, 40, 30, 61.25]
layers: {generated: map.tif}
region_sets: {clusters: {cluster: rasters, by: generated, count: 28}}
"""


def described(image: NDArray[np.float64], labels: NDArray[np.int64]) -> str:
    labels = np.unique(labels, return_inverse=True)[1]
    means = np.bincount(labels, image.ravel()) / np.bincount(labels)
    return f"{len(means)} regions explain {means[labels].var() / image.var():.1%}"


def max_p() -> None:
    import geopandas
    from libpysal.weights import lat2W
    from spopt.region import MaxPHeuristic

    image = gaussian_filter(np.random.default_rng(0).normal(size=(42, 42)), 3)
    ones, floor = np.ones(image.size), image.size / 40
    graph = Graph((image / image.std()).reshape(-1, 1), ones, ones, neighbouring_cells(np.ones(image.shape, bool)))
    most_regions(graph, image.size / 2)  # compiles
    start = time.perf_counter()
    labels = most_regions(graph, floor)
    own_s = time.perf_counter() - start
    print(f"Wattshed: {own_s:.2f} s, {described(image, labels)}", flush=True)
    np.random.seed(0)  # noqa: NPY002 (spopt draws from this state)
    peer = MaxPHeuristic(
        geopandas.GeoDataFrame({"value": image.ravel(), "one": ones}), lat2W(42, 42), ["value"], "one", floor
    )
    start = time.perf_counter()
    peer.solve()
    peer_s = time.perf_counter() - start
    print(f"spopt: {peer_s:.1f} s, {described(image, np.array(peer.labels_))}; {peer_s / own_s:.0f} times as long")


def many_pixels(folder: Path) -> None:
    random = np.random.default_rng(0)
    field = gaussian_filter(random.normal(size=(510, 720)), 20).astype(np.float32)
    image = zoom(field / field.std(), 10, order=1) + 0.3 * random.standard_normal((5100, 7200), np.float32)
    with rasterio.open(
        folder / "map.tif",
        "w",
        "GTiff",
        7200,
        5100,
        1,
        "EPSG:4326",
        from_origin(0, 61.25, 1 / 240, 1 / 240),
        "float32",
        tiled=True,
    ) as file:
        file.write(image, 1)
    del image
    (folder / "study.yaml").write_text(STUDY, encoding="utf-8")
    run = measure(WATTSHED, "build", folder / "study.yaml")
    with connect(folder / "out") as connection:
        shapes = shapely.from_wkb(
            [row[0] for row in connection.sql("SELECT st_aswkb(geometry) FROM region").fetchall()]
        )
    whole = (shapely.get_num_geometries(shapes) == 1).sum()
    print(f"The whole build: {run.seconds:.0f} s, {run.gigabytes:.2f} GB, {whole} of {len(shapes)} regions connected")


if __name__ == "__main__":
    if "max-p" in sys.argv or len(sys.argv) == 1:
        max_p()
    if "pixels" in sys.argv or len(sys.argv) == 1:
        with tempfile.TemporaryDirectory() as scratch:
            many_pixels(Path(scratch))
