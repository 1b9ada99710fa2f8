"""The other files that are read when a source is opened: its sidecars, and the files that it refers to."""

import re
import warnings
import zipfile
import zlib
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from xml.etree import ElementTree

from ...schema.errors import InputError

# GDAL looks for these in place of a file's suffix or after it, in any letter case.
_OF_RASTERS = ("prj", "wld", "hdr", "aux", "rrd", "ovr", "msk", "tab", "msk.ovr", "vat.dbf", "vat.cpg")
_SIDECARS = {
    "shp": ("dbf", "prj", "shx", "cpg", "qix", "sbn"),
    "mif": ("mid",),
    "gml": ("gfs", "xsd"),
    "xml": ("gfs", "xsd"),
    "csv": ("csvt", "prj"),
    "tsv": ("csvt", "prj"),
    "vrt": ("ovr", "msk"),
    **dict.fromkeys(("tif", "tiff", "asc", "png", "jpg", "jpeg", "jp2", "gif", "bmp"), _OF_RASTERS),
}
_OF_MAPINFO = ("map", "dat", "id", "ind", "dbf")
_ONLY_SIDECARS = {ending for endings in (*_SIDECARS.values(), _OF_MAPINFO) for ending in endings} - {"dat"}
_WORLD_FILE = re.compile(r"tiff?w|(?!raw)\w\ww")
_SELF_CONTAINED = {
    *("nc", "nc4", "grib", "grib2", "grb", "grb2", "gpkg", "sqlite", "geojson", "json", "fgb", "kml", "kmz", "zip"),
    *("parquet", "xlsx", "xls", "ods", "txt", "csvdata", "gz", "gdb", "tab", "h5", "yaml"),
}
_SELF_CONTAINED_STARTS = (b"GRIB", b"CDF", b"\x89HDF", b"PK\3\4", b"PAR1")
_ASCII_GRID = re.compile(rb"(?i)\s*(ncols|nrows|north:|[xy]llc\w+)\s")  # under any suffix
_VIRTUAL = re.compile(rb"<(VRTDataset|OGRVRTDataSource)")
_SERVICE = re.compile(rb"<(GDAL_WMS|GDAL_WMTS|WCS_GDAL|OGRWFSDataSource|TileMap |WMS_Capabilities|WMT_MS_Capabilities)")
_NAMING_ELEMENTS = ("sourcefilename", "sourcedataset", "srcdatasource")
_REMOTE = re.compile(
    r"(?i)\b(https?|ftps?|s3|gs|az)://|/vsi(curl|s3|gs|az|adls|oss|swift|hdfs|webhdfs)"
    r"|^(pg|mysql|mssql|oci|odbc|wms|wmts|wcs|wfs|oapif|ogcapi|eedai?|stacit|plmosaic|daas|ngw|carto|es):"
)
_ARCHIVE = re.compile(r"/vsi(zip|gzip|tar|7z|rar)/|/vsisubfile/[\d_]+,|^vrt://")
_HEAD_BYTES = 1024  # as far as GDAL looks to recognise a format


class Companions:
    """Finds them for many files, listing each folder once."""

    def __init__(self, ask_gdal: Callable[[Path, list[Path]], list[Path]]) -> None:
        """`ask_gdal` is `gdal_files` with a memory. It also gets the file's namesakes, on which the answer depends."""
        self._ask_gdal = ask_gdal
        self._folders: dict[Path, dict[str, list[Path]]] = {}
        self._direct: dict[Path, list[Path]] = {}

    def of(self, path: Path) -> list[Path]:
        found, pending = {path}, [path]
        while pending:
            file = pending.pop()
            if file not in self._direct:
                self._direct[file] = [each.parent.resolve() / each.name for each in self._find(file)]
            pending += set(self._direct[file]) - found
            found.update(self._direct[file])
        return sorted(file for file in found - {path} if file.is_file())

    def _find(self, path: Path) -> Iterator[Path]:
        if path.is_dir():  # a geodatabase, or a folder that a VRT names
            yield from (entry for entry in path.iterdir() if entry.is_file() and entry.suffix != ".lock")
            return
        if path.parent.suffix.lower() == ".gdb":
            return
        suffix = path.suffix[1:].lower()
        try:
            with path.open("rb") as file:
                head = file.read(_HEAD_BYTES)
        except OSError as error:
            raise InputError(f"cannot read {path}: {error.strerror}. Check its permissions.") from None
        if _SERVICE.search(head):
            raise InputError(f"{path.name} describes a web service. Download the data, and name that file.")
        if b"<GDALTileIndexDataset" in head or re.search(r"(?i)\.gti(\.gpkg|\.fgb|\.parquet)?$", path.name):
            raise InputError(f"{path.name} is an index of tiles. Name the tiles themselves, or a VRT of them.")
        yield from self._beside(path, f"{path.name}.aux.xml", f"{path.name}-wal")
        yield from filter(None, [vertices_beside(path)])
        endings = _OF_RASTERS if _ASCII_GRID.match(head) else _SIDECARS.get(suffix, ())
        if head.startswith(b"PK\3\4"):
            yield from _named_in_archive(path)
        elif _VIRTUAL.search(head):
            yield from _named_in_vrt(path.read_bytes(), path.name, path.resolve().parent)
        elif suffix == "tab" and head.lstrip().lower().startswith(b"!table"):
            endings = _OF_MAPINFO
            yield from self._named_in_mapinfo(path)
        elif not (endings or suffix in _SELF_CONTAINED or head.startswith(_SELF_CONTAINED_STARTS)):
            yield from self._of_other_format(path, suffix)
        if endings == _OF_RASTERS:
            endings += (f"{suffix}w", f"{suffix[0]}{suffix[-1]}w")  # world files
        yield from self._beside(path, *(f"{start}.{end}" for start in (path.stem, path.name) for end in endings))

    def _of_other_format(self, path: Path, suffix: str) -> list[Path]:
        if suffix in _ONLY_SIDECARS or _WORLD_FILE.fullmatch(suffix) or suffix.endswith("-wal"):
            return []
        if suffix == "adf":  # an Esri grid is its whole folder
            return sorted(path.parent.glob("*.[aA][dD][fF]"))
        return self._ask_gdal(path, self._listed(path.parent, path.stem))

    def _named_in_mapinfo(self, path: Path) -> Iterator[Path]:
        """A table may be a view of others, or may place an image."""
        text = path.read_text(encoding="latin-1")
        for name in re.findall(r'(?i)\b(?:file|open\s+table)\s+"([^"]+)"', text):
            named = path.parent / name.replace("\\", "/")
            yield from self._beside(named, named.name, f"{named.name}.tab")
        if re.search(r'(?i)IsSeamless"\s*=\s*"true', text):
            raise InputError(f"{path.name} is a seamless table, an index of others. Name those tables themselves.")

    def _beside(self, path: Path, *names: str) -> list[Path]:
        return [file for name in names for file in self._listed(path.parent, name) if file.name.lower() == name.lower()]

    def _listed(self, folder: Path, start: str) -> list[Path]:
        """The entries whose name is this, or this and any suffixes, in any letter case."""
        if folder not in self._folders:
            self._folders[folder] = defaultdict(list)
            with suppress(FileNotFoundError, PermissionError):
                for entry in sorted(folder.iterdir()):
                    words = entry.name.lower().split(".")
                    for count in range(1, len(words) + 1):
                        self._folders[folder][".".join(words[:count])].append(entry)
        return self._folders[folder].get(start.lower(), [])


def gdal_files(path: Path) -> list[Path]:
    """The files of a raster in any format; none if it is no raster."""
    import rasterio

    try:
        with warnings.catch_warnings(action="ignore"), rasterio.open(path) as dataset:
            return [Path(name) for name in dataset.files]
    except rasterio.errors.RasterioError:
        return []


def vertices_beside(links: Path) -> Path | None:
    """GridKit's and SciGRID's table of vertices tells substations from mere joints in a line."""
    vertices = links.with_name(links.name.replace("links", "vertices"))
    return vertices if vertices != links and vertices.is_file() else None


def _named_in_archive(path: Path) -> list[Path]:
    """A VRT in a zip file may point out of it. A damaged archive is left for its reader to report."""
    with suppress(zipfile.BadZipFile, zlib.error, EOFError, RuntimeError), zipfile.ZipFile(path) as archive:
        members = [name for name in archive.namelist() if name.lower().endswith(".vrt") and "__MACOSX" not in name]
        return [file for name in members for file in _named_in_vrt(archive.read(name), f"{path.name}/{name}", None)]
    return []


def _named_in_vrt(content: bytes, label: str, folder: Path | None) -> Iterator[Path]:
    """GDAL itself is not asked: it would open remote sources, and pass over missing ones. No `folder` in an archive."""
    try:
        text = content.decode("utf-8-sig")
    except UnicodeDecodeError:
        text = content.decode("latin-1")
    try:
        root = ElementTree.fromstring(text.strip())
    except ElementTree.ParseError as error:
        raise InputError(f"{label} is not a whole VRT file ({error}). Write it again.") from None
    sources = {name: _local_file(name, start) for name, start in _sources_of(root, label, folder)}
    missing = [name for name, file in sources.items() if file is None]
    # A mosaic may lack tiles that the scope does not need. Reading one of them fails.
    if missing and (root.tag != "VRTDataset" or len(missing) == len(sources)):
        raise InputError(
            f"{label} names '{missing[0]}', which does not exist. Restore it, or write the VRT again. "
            'A path from the VRT needs relativeToVRT="1".'
        )
    yield from filter(None, sources.values())


def _sources_of(root: ElementTree.Element, label: str, folder: Path | None) -> Iterator[tuple[str, Path]]:
    """Each name in a VRT, and the folder where it starts."""
    for element in root.iter():
        text, tag = (element.text or "").strip(), element.tag.lower()
        is_argument = tag == "argument" and "filename" in element.get("name", "")  # of a processing step
        names = [text] if text and (tag in _NAMING_ELEMENTS or is_argument or tag == "dempath") else []
        if tag == "srcsql":  # OGR's SQL joins other files as 'path'.layer
            names = [name for name in re.findall(r"""['"]([^'"]+)['"]\.""", text) if re.search(r"[./:]", name)]
        flags = {key.lower(): value.lower() for key, value in element.attrib.items()}
        is_relative = is_argument or flags.get("relativetovrt", "0") not in ("0", "false", "no", "off")
        for name in names:
            if _REMOTE.search(name):
                raise InputError(
                    f"{label} names '{name}', but a build reads only local files. Download it, and name that."
                )
            if folder or not is_relative or Path(name).is_absolute():
                yield name, folder if is_relative and folder else Path.cwd()


def _local_file(name: str, folder: Path) -> Path | None:
    """The file in one of GDAL's names, such as /vsizip/maps.zip/a.tif or NETCDF:"a.nc":height."""
    if (folder / name).exists():
        return folder / name
    pieces = [*re.findall(r'"([^"]+)"', name), name, name.partition(":")[2], *name.split(":")[1:]]
    for piece in filter(None, pieces):
        if _ARCHIVE.search(piece):
            inner = Path(re.sub(r"[{}]|\?.*", "", _ARCHIVE.sub("", piece)))
            # GDAL takes the path of an archive from the working directory, even if it is marked as relative.
            candidates = [start / part for start in (Path.cwd(), folder) for part in (inner, *inner.parents)]
        else:
            candidates = [folder / piece, folder / piece.replace("\\", "/")]
        if found := next((path for path in candidates if path.is_file()), None):
            return found
    return None
