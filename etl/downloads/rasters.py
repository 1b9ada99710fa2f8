"""The layout `raster`: the part of one large GeoTIFF, or of a set of tiles, that the scope needs."""

import math
import shutil
import zipfile
import zlib
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import numpy as np
import requests
import shapely
from pydantic import BaseModel

from ...schema.errors import InputError, listing
from ...schema.study.downloads import LockedDownload, file_name
from ..readers.source_file import archive_members
from .files import is_whole_raster
from .mirror import is_address
from .raster_pieces import Degree, Grid, cut_pieces, grids_of, values_sha256
from .remote_file import NoRangesError, RemoteTiff
from .request import Fetched, Planned, Request
from .transfer import AbsentError, download, first_that_answers, public_address

_CELLS_A_PIXEL = 10  # along its side: as many as a build samples
_COARSEST_OVERVIEW_ARCSEC = 5  # beyond 150 m, villages and the buffers round them vanish


def plan(request: Request) -> list[Planned]:
    tiles, per_degree_mb = request.data_set.tiles, request.data_set.size_mb
    addresses = request.addresses(tile=tiles.example if tiles else "")
    if not request.extent:
        each = f", at about {per_degree_mb:g} MB a square degree" if per_degree_mb else ""
        return [Planned(addresses, None, f"Only the scope is fetched{each}.")]
    degrees = sum(_SourceFile(request, *tile).square_degrees_to_fetch for tile in _tiles(request).items())
    remark = f"{degrees:.0f} square degrees to fetch." if degrees else ""
    return [Planned(addresses, (per_degree_mb and degrees * per_degree_mb) if degrees else 0, remark)]


def fetch(request: Request) -> Iterator[Fetched]:
    service, absent, is_empty = request.download.service, dict[str, AbsentError](), True
    with requests.Session() as session:
        for tile, degrees in _tiles(request).items():
            try:
                files = _SourceFile(request, tile, degrees).fetch(session)
            except AbsentError as error:
                if not (tile and request.data_set.may_be_absent):
                    raise
                absent[tile], files = error, []
            is_empty &= not files
            yield from files
    if is_empty:
        reasons = [problem for error in list(absent.values())[:1] for problem in error.problems]
        raise InputError(" ".join([f"{service} has nothing for the scope, or has moved.", *reasons]))
    if absent:
        request.say(f"{service} has no tile {listing(absent)}. A build warns if that leaves a gap on land.")


def has_tiles_to_ask_again(request: Request, locked: LockedDownload) -> bool:
    """Those that the study lacks, though the cache knows that the provider has not denied having them."""
    held = {file.address for file in locked.files}
    files = (_SourceFile(request, *tile) for tile in _tiles(request).items())
    return any(file.public_address not in held and file.may_exist for file in files)


def _tiles(request: Request) -> dict[str, list[Degree]]:
    """The tiles that are needed, each with the degrees that it has a part of. One large file is the tile ''."""
    assert request.extent
    west, south, east, north = map(round, request.extent.cells.bounds)
    x, y = np.meshgrid(np.arange(west, east), np.arange(south, north))
    inside = shapely.contains_xy(request.extent.cells, x + 0.5, y + 0.5)
    degrees: list[Degree] = list(zip(x[inside].tolist(), y[inside].tolist(), strict=True))
    if not (tiles := request.data_set.tiles):
        return {"": degrees}

    def touched(start: float) -> range:
        return range(math.floor(start / tiles.size_deg + 1e-9), math.ceil((start + 1) / tiles.size_deg - 1e-9))

    found = defaultdict(list)
    for degree in degrees:
        for row in touched(tiles.north - degree[1] - 1):
            for turned in touched(degree[0] - tiles.west):
                column = turned % round(360 / tiles.size_deg)
                corner = _corner(tiles.west + column * tiles.size_deg, tiles.north - (row + 1) * tiles.size_deg)
                found[tiles.name.format(row=row + 1, column=column + 1, **corner)].append(degree)
    return found


def _corner(west: float, south: float) -> dict[str, str]:
    return {
        "south": f"{'S' if south < 0 else 'N'}{abs(south):02.0f}",
        "west": f"{'W' if west < 0 else 'E'}{abs(west):03.0f}",
    }


class _Header(BaseModel):
    """What the cache remembers of a provider's file, so that its pieces are found without the network."""

    size: int
    versions: dict[str, str]
    """The ETag at each address."""
    grids: list[Grid]


class _SourceFile:
    """One of the provider's files. Its folder in the cache holds all that is known of it or was cut from it."""

    def __init__(self, request: Request, tile: str, degrees: list[Degree]) -> None:
        self._request, self._degrees = request, degrees
        self._address = request.filled(request.data_set.addresses[0], tile=tile)
        self._addresses = request.addresses(tile=tile)
        name = Path(file_name(request.filled(request.data_set.name or self._address, tile=tile)))
        self._stem = name.stem if tile in name.stem else f"{name.stem}_{file_name(tile)}"
        self._is_zipped, self._folder = name.suffix.lower() == ".zip", request.cache / self._stem
        self._whole, self._absent = self._folder / f"{self._stem}.tif", self._folder / "absent"
        self._header: _Header | None = None
        with suppress(FileNotFoundError, ValueError):
            self._header = _Header.model_validate_json((self._folder / "header.json").read_bytes())

    @property
    def public_address(self) -> str:
        return public_address(self._address)

    @property
    def may_exist(self) -> bool:
        """False if it was never asked for with this cache, so that a study in place needs no cache."""
        return self._folder.exists() and not self._absent.exists()

    @property
    def square_degrees_to_fetch(self) -> float:
        if self._absent.exists() or self._whole.exists():
            return 0
        if self._is_zipped and self._request.data_set.tiles:
            return self._request.data_set.tiles.size_deg**2
        return len(self._missing() if self._header else self._degrees)

    def fetch(self, session: requests.Session) -> list[Fetched]:
        if self._request.renew:
            self._forget()
        if self._absent.exists():
            raise AbsentError(f"{public_address(self._address)} was not there. Ask again with `--update`.")
        self._folder.mkdir(parents=True, exist_ok=True)
        try:
            if self._is_zipped:
                return [Fetched(self._unzipped(session), self._address)]
            if not self._header or self._missing():
                self._cut_from_anywhere(session)
        except AbsentError as error:
            if self._header:  # it was there before, so it is not at sea
                raise InputError(*error.problems) from None
            # A mirror may be incomplete, and a closed bucket may open again.
            is_certain = self._address in self._addresses and not any("status 403" in one for one in error.problems)
            if is_certain and self._request.data_set.may_be_absent:
                self._absent.touch()
            raise
        return [Fetched(path, self._address, values_sha256(path)) for path in self._pieces().values()]

    def _cut_from_anywhere(self, session: requests.Session) -> None:
        def attempt(address: str) -> None:
            if is_address(address):
                self._cut(RemoteTiff(session, address))
            elif Path(address).is_file():
                self._cut(Path(address))
            else:
                raise AbsentError(f"there is no {address}.")

        if not self._whole.exists():
            with suppress(NoRangesError):
                return first_that_answers(self._addresses, attempt)
            self._request.say(f"{public_address(self._address)} is not sent in parts, so all of it is fetched.")
            download(self._addresses, self._whole, self._check_raster, session)
        return self._cut(self._whole)

    def _cut(self, source: RemoteTiff | Path) -> None:
        size = source.size if isinstance(source, RemoteTiff) else source.stat().st_size
        versions = {public_address(source.address): source.version} if isinstance(source, RemoteTiff) else {}
        if (known := self._header) and (known.size != size or known.versions | versions != versions | known.versions):
            self._request.say(f"{public_address(self._address)} has changed, so its pieces are fetched again.")
            self._forget(but=source)
        known = self._header or _Header(size=size, versions={}, grids=grids_of(source))
        self._header = known.model_copy(update={"versions": known.versions | versions})
        pending = self._folder / ".header.part"
        pending.write_text(self._header.model_dump_json(), encoding="utf-8")
        pending.replace(self._folder / "header.json")
        cut_pieces(source, *self._level(), self._missing())

    def _forget(self, but: object = None) -> None:
        self._header = None
        # The header goes last: while it is there, it tells that the pieces are old.
        for path in sorted(self._folder.glob("*"), key=lambda path: path.suffix == ".json"):
            if path != but:
                path.unlink()

    def _level(self) -> tuple[int, Grid]:
        """Only land cover has overviews that serve. They would flatten slopes and shoals, and lose counts."""
        assert self._header
        grids, level = self._header.grids, 0
        if self._request.data_set.serves == ["layers.land_cover"]:
            coarsest_deg = min(self._request.resolution_arcsec / _CELLS_A_PIXEL, _COARSEST_OVERVIEW_ARCSEC) / 3600
            fine = [index for index, grid in enumerate(grids) if grid.height_deg <= 1.001 * coarsest_deg]
            level = max(fine, key=lambda index: grids[index].height_deg, default=0)
        return level, grids[level]

    def _pieces(self) -> dict[Degree, Path]:
        level, grid = self._level()
        ending = f"_overview{level}.tif" if level else ".tif"
        return {
            degree: self._folder / f"{self._stem}_{''.join(_corner(*degree).values())}{ending}"
            for degree in self._degrees
            if grid.window(degree)
        }

    def _missing(self) -> dict[Degree, Path]:
        return {degree: path for degree, path in self._pieces().items() if not path.exists()}

    def _unzipped(self, session: requests.Session) -> Path:
        if not self._whole.exists():
            archive = self._whole.with_suffix(".zip")
            download(self._addresses, archive, self._unzip, session)
            archive.unlink()
        return self._whole

    def _unzip(self, path: Path) -> None:
        pending, shown = self._folder / ".unzipped.part", public_address(self._address)
        try:
            with zipfile.ZipFile(path) as archive:
                members = [one for one in archive_members(archive) if one.filename.lower().endswith((".tif", ".tiff"))]
                if len(members) != 1:
                    raise InputError(f"{shown} holds {len(members)} GeoTIFFs, where one is needed. Check it.")
                with archive.open(members[0]) as packed, pending.open("wb") as unpacked:
                    shutil.copyfileobj(packed, unpacked)
        except (zipfile.BadZipFile, zlib.error):
            raise InputError(f"{shown} sent no whole .zip file. Check it, or try again later.") from None
        self._check_raster(pending)
        pending.replace(self._whole)

    def _check_raster(self, path: Path) -> None:
        if not is_whole_raster(path):
            raise InputError(f"{public_address(self._address)} sent no whole GeoTIFF. Check it, or try again later.")
