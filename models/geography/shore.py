"""How far sites at sea lie from shore."""

import polars as pl
import scipy
import shapely

from .geodesy import distance_km, on_globe

_SAMPLE_DEG = 0.005


def mean_shore_km(sites: pl.DataFrame, land: bytes | None, keys: list[str]) -> pl.DataFrame:
    """The keys and shore_km, the mean distance to the nearest land, weighted by potential.

    Args:
        sites: mean_longitude, mean_latitude, potential_mw and the keys.
        land: Its outline as WKB. Without it there are no rows.
        keys: The columns to group by.
    """
    megawatts = pl.col("potential_mw")
    if land is None:
        return sites.clear().select(*keys, shore_km=megawatts)
    shore = shapely.get_coordinates(shapely.segmentize(shapely.from_wkb(land), _SAMPLE_DEG))
    points = sites.select("mean_longitude", "mean_latitude").to_numpy()
    nearest = shore[scipy.spatial.KDTree(on_globe(*shore.T), compact_nodes=False).query(on_globe(*points.T))[1]]
    return (
        sites.with_columns(shore_km=distance_km(*points.T, *nearest.T))
        .group_by(keys, maintain_order=True)
        .agg((pl.col("shore_km") * megawatts).sum() / megawatts.sum())
    )
