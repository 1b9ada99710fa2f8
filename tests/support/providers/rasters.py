"""The catalogue's rasters, with their providers' names, tiling, origins, types and nodata, but with larger cells."""

import math
import zipfile
from io import BytesIO

import numpy as np
import rasterio
import shapely
from pyproj import Transformer
from rasterio.features import geometry_mask

WORLDCOVER = "/esa-worldcover.s3.eu-central-1.amazonaws.com/v200/2021/map/ESA_WorldCover_10m_2021_v200_{}_Map.tif"
LC100 = (
    "/zenodo.org/records/3939050/files/PROBAV_LC100_global_v3.0.1_2019-nrt_Discrete-Classification-map_EPSG-4326.tif"
)
DEM = "/copernicus-dem-90m.s3.amazonaws.com" + "/Copernicus_DSM_COG_30_{0}_00_{1}_00_DEM" * 2 + ".tif"
GEBCO = "/zenodo.org/records/15741950/files/gebco_2024_sub_ice_cog.tif"
GHS_POP = (
    "/jeodpp.jrc.ec.europa.eu/ftp/jrc-opendata/GHSL/GHS_POP_GLOBE_R2023A/GHS_POP_E2020_GLOBE_R2023A_4326_30ss/V1-0/"
    "tiles/GHS_POP_E2020_GLOBE_R2023A_4326_30ss_V1_0_R{}_C{}.zip"
)
WORLDPOP = "/data.worldpop.org/GIS/Population/Global_2000_2020_Constrained/2020/{}/{}/{}_ppp_2020_UNadj_constrained.tif"
NATURA = "/zenodo.org/records/16881818/files/natura.tiff"
_ATLAS = {"nodata": np.nan, "compress": "zstd", "predictor": "yes", "bigtiff": "yes", "level": 1}
_GHS_WEST, _GHS_NORTH = -180.0079166, 89.0995833


def geotiff(values, west, north, width, height=None, *, driver="COG", crs=4326, **options):
    transform = rasterio.Affine(width, 0, west, 0, -(height or width), north)
    shape = {"height": values.shape[0], "width": values.shape[1], "count": 1, "dtype": values.dtype}
    with rasterio.MemoryFile() as memory:
        with memory.open(
            driver=driver, crs=crs, transform=transform, **shape, **{"compress": "deflate"} | options
        ) as f:
            f.write(values, 1)
        return memory.read()


def corner(west, south):
    return f"{'S' if south < 0 else 'N'}{abs(south):02}", f"{'W' if west < 0 else 'E'}{abs(west):03}"


def publish(server, iso3, land, sea, year):
    """Tiles exist only where there is land. Files that countries share hold all that were published so far."""
    lands = server.raster_lands = [*getattr(server, "raster_lands", []), land]
    every = shapely.union_all(lands)
    for west, south in _corners(land, 3):
        on_land, pattern = _cells(every, west, south + 3, 1 / 120, (360, 360))
        classes = np.where(on_land, np.array([40, 30, 10, 40, 30, 20, 50], "u1")[pattern % 7], np.uint8(80))
        cog = geotiff(classes, west, south + 3, 1 / 120, nodata=0, blocksize=128, resampling="mode")
        server.files[WORLDCOVER.format("".join(corner(west, south)))] = cog
    for west, south in _corners(land, 1):
        server.files[DEM.format(*corner(west, south))] = _dem_tile(west, south)
    for west, south in _corners(land, 10, _GHS_WEST, _GHS_NORTH):
        path = GHS_POP.format(round((_GHS_NORTH - south) / 10), round((west - _GHS_WEST) / 10) % 36 + 1)
        west = (west - _GHS_WEST + 1e-9) % 360 + _GHS_WEST
        on_land, pattern = _cells(every, west, south + 10, 1 / 30, (300, 300))
        content = BytesIO()
        with zipfile.ZipFile(content, "w") as archive:
            tile = geotiff(on_land * (pattern % 5) * 400.5, west, south + 10, 1 / 30, driver="GTiff")
            archive.writestr(path.rpartition("/")[2].replace(".zip", ".tif"), tile)
            archive.writestr("GHSL_Data_Package_2023_light.pdf", b"%PDF")
        server.files[path] = content.getvalue()
    _publish_country(server, iso3, land, sea)
    # These are made when they are first asked for.
    server.files[GEBCO] = _once(lambda: _world(every, 90, 180, np.int16(200), np.int16(-30), nodata=-32767))
    server.files[LC100] = _once(lambda: _world(every, 80, 140, np.uint8(40), np.uint8(200), nodata=255))
    server.files[NATURA] = _once(lambda: _natura(lands))


def _once(make):
    made = []

    def content(_request):
        if not made:
            made.append(make())
        return made[0]

    return content


def _corners(land, size, west=-180, north=90):
    """The west and south of each tile that has some of the land."""
    found = set()
    for part in shapely.get_parts(land):
        left, bottom, right, top = part.bounds
        for column in range(math.floor((left - west) / size), math.ceil((right - west) / size)):
            for row in range(math.floor((north - top) / size), math.ceil((north - bottom) / size)):
                found.add((west + column * size, north - (row + 1) * size))
    return sorted(found)


def _cells(shape, west, north, cell, size):
    """Which cells touch the shape, and numbers that vary from patch to patch."""
    inside = geometry_mask([shape], size, rasterio.Affine(cell, 0, west, 0, -cell, north), True, invert=True)
    return inside, np.add.outer(np.arange(size[0]) // 3 * 2, np.arange(size[1]) // 3)


def _dem_tile(west, south):
    """The first cell's centre is the tile's corner, and tiles have fewer columns towards the poles."""
    widening = [1, 1.5, 2, 3, 5, 10][np.searchsorted([50, 60, 70, 80, 85], abs(south + 0.5))]
    width, height = widening / 120, 1 / 120
    x, y = west + width * np.arange(round(1 / width)), south + 1 - height * np.arange(120)
    hills = 300 + 200 * np.outer(np.cos(y * 8 * np.pi), np.sin(x * 8 * np.pi))
    return geotiff(hills.astype("f4"), west - width / 2, south + 1 + height / 2, width, height)


def _world(land, north, height, on_land, at_sea, nodata):
    inside = geometry_mask([land], (height * 8, 2880), rasterio.Affine(1 / 8, 0, -180, 0, -1 / 8, north), invert=True)
    return geotiff(np.where(inside, on_land, at_sea), -180, north, 1 / 8, nodata=nodata, resampling="nearest")


def _publish_country(server, iso3, land, sea):
    """Each file spans the country's bounds, so one across 180° goes round the globe."""
    both = shapely.union_all([land, sea])
    west, south, east, north = both.bounds
    size = math.ceil((north - south) * 40), math.ceil((east - west) * 40)
    inside, pattern = _cells(both, west, north, 1 / 40, size)
    speeds = geotiff(np.where(inside, 7 + pattern % 5 / 4, np.nan).astype("f4"), west, north, 1 / 40, **_ATLAS)
    stored = f"/gwa.cdn.nazkamapps.com/country_tifs_v4/{iso3}_wind-speed_100m.tif"
    server.files |= {f"/globalwindatlas.info/api/gis/country/{iso3}/wind-speed/100": stored, stored: speeds}
    people = np.where(_cells(land, west, north, 1 / 40, size)[0], 100 + pattern % 5, -99999).astype("f4")
    path = WORLDPOP.format("maxar_v1" if -35 < south < 20 and -20 < west < 52 else "BSGM", iso3, iso3.lower())
    server.files[path] = geotiff(people, west, north, 1 / 40, driver="GTiff", nodata=-99999)


def _natura(lands):
    """In strips, in EPSG:3035, with 1 for a site and 0 for all else, and no nodata."""
    sites = np.zeros((1200, 1300), "u1")
    for land in lands:
        x, y = Transformer.from_crs(4326, 3035, always_xy=True).transform(*land.representative_point().coords[0])
        if 2e6 < x < 7.2e6 and 1e6 < y < 5.8e6:
            row, column = int((5.8e6 - y) / 4000), int((x - 2e6) / 4000)
            sites[row : row + 2, column : column + 2] = 1
    return geotiff(sites, 2e6, 5.8e6, 4000, driver="GTiff", crs=3035, compress="lzw")
