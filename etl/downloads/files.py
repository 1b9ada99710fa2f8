"""Single files: any address with a checksum, and the Global Wind Atlas."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

from ...schema.errors import InputError
from ...schema.study.downloads import Download
from ...sql.folder import checksum
from .transfer import download, public_address

WIND_ATLAS = "https://globalwindatlas.info/api/gis/country"


def fetch_files(wanted: Download, folder: Path) -> Iterator[Path]:
    """Yields each new file. `folder` is the study's."""
    urls = (
        [wanted.url]
        if wanted.url
        else [f"{WIND_ATLAS}/{code}/wind-speed/{wanted.height_m}" for code in wanted.countries]
    )
    for url, name in zip(urls, wanted.patterns, strict=True):
        if not (folder / name).exists():
            download(url, folder / name, partial(_check_sum, url, wanted.sha256) if wanted.sha256 else _check_raster)
            yield folder / name


def _check_sum(url: str, sha256: str, path: Path) -> None:
    if (found := checksum(path)) != sha256.lower():
        raise InputError(
            f"{public_address(url)} has the sha256 {found}. If it was meant to change, put that in the study."
        )


def _check_raster(path: Path) -> None:
    import rasterio

    try:
        with rasterio.open(path, driver="GTiff") as file:
            for _, window in file.block_windows(1):
                file.read(1, window=window)
    except rasterio.errors.RasterioError:
        raise InputError("the service sent no whole GeoTIFF. Check the country's code, or try again later.") from None
