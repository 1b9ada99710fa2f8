"""Every file that is read for a source is part of its checksum and of the lineage."""

import hashlib
import re
import zipfile

import geopandas as gpd
import numpy as np
import pytest
import rasterio
from shapely import box

from support.files import write_areas
from support.studies import Warehouse, built, write_study
from wattshed.etl.readers import source_file
from wattshed.etl.readers.source_file import SourceFinder
from wattshed.flows import build
from wattshed.schema.errors import InputError
from wattshed.schema.study.sources import Source


def write_tile(path, values):
    path.parent.mkdir(exist_ok=True)
    path.write_text(f"ncols 2\nnrows 1\nxllcorner 10\nyllcorner 50\ndx 0.25\ndy 0.5\n{values}\n")


def vrt(name, relative=1):
    return (
        '<VRTDataset rasterXSize="2" rasterYSize="1"><SRS>EPSG:4326</SRS><GeoTransform>10,0.25,0,50.5,0,-0.5'
        '</GeoTransform><VRTRasterBand dataType="Float32" band="1"><SimpleSource>'
        f'<SourceFilename relativeToVRT="{relative}">{name}</SourceFilename>'
        "</SimpleSource></VRTRasterBand></VRTDataset>"
    )


def found(folder, pattern):
    """The names of each source's files."""
    files = SourceFinder(folder, folder / ".memory").files(Source(path=[pattern]))
    return {file.name: {path.name for path, _ in file.parts} - {file.name} for file in files}


def test_a_corrected_tile_behind_two_vrts_is_read_again(tmp_path):
    write_tile(tmp_path / "tiles/tile.asc", "100 100")
    (tmp_path / "tiles/inner.vrt").write_text(vrt("tile.asc"))
    (tmp_path / "people.vrt").write_text(vrt("tiles/inner.vrt"))
    write_areas(tmp_path / "country.gpkg", {"DE": box(10, 50, 10.5, 50.5)})
    write_areas(tmp_path / "halves.gpkg", {"west": box(10, 50, 10.25, 50.5), "east": box(10.25, 50, 10.5, 50.5)})
    hours = "".join(f"2021-06-0{day} {hour:02}:00,1000\n" for day in (1, 2) for hour in range(24))
    (tmp_path / "load.csv").write_text(f"time_utc,DE\n{hours}")
    study = write_study(
        tmp_path,
        countries={"path": "country.gpkg", "id": "name"},
        region_sets={"halves": {"path": "halves.gpkg", "id": "name"}},
        layers={"population": "people.vrt"},
        demand={"load": "load.csv"},
    )
    warehouse, query = Warehouse(build(study).folder), "SELECT region, avg(demand_mw) FROM demand GROUP BY ALL"
    assert warehouse.mapping(query) == pytest.approx({"west": 500, "east": 500})
    write_tile(tmp_path / "tiles/tile.asc", "400 100")
    build(study)
    assert warehouse.mapping(query) == pytest.approx({"west": 800, "east": 200})
    traced = warehouse.mapping("SELECT path, sha256 FROM lineage.table_source WHERE table_name = 'demand'")
    for path in (tmp_path / name for name in ("people.vrt", "tiles/inner.vrt", "tiles/tile.asc")):
        assert traced[str(path)] == hashlib.sha256(path.read_bytes()).hexdigest()


@pytest.mark.parametrize("case", [str.lower, str.upper])
@pytest.mark.parametrize("name", ["a.tab", "a.mif", "a.shp", "a.gml"])
def test_all_files_that_gdal_writes_for_a_layer_are_one_source(tmp_path, name, case):
    gpd.GeoDataFrame({"name": ["a"]}, geometry=[box(10, 50, 11, 51)], crs=4326).to_file(tmp_path / name)
    written = {path.rename(path.with_suffix(case(path.suffix))).name for path in list(tmp_path.iterdir())}
    main = f"a{case(name[1:])}"
    assert len(written) > 1
    assert found(tmp_path, ".") == found(tmp_path, "a.*") == {main: written - {main}}


@pytest.mark.parametrize(
    ("name", "driver", "options"),
    [
        ("a.tif", "GTiff", {"profile": "BASELINE", "tfw": "YES"}),
        ("a.png", "PNG", {"worldfile": "YES"}),
        ("a.dat", "ENVI", {}),
        ("a", "ENVI", {}),
        ("a.bil", "EHdr", {}),
        ("a.sdat", "SAGA", {}),
        ("a.rst", "RST", {}),
    ],
)
def test_all_files_that_gdal_writes_for_a_raster_are_one_source(tmp_path, monkeypatch, name, driver, options):
    place = {"crs": "EPSG:4326", "transform": rasterio.Affine(1, 0, 10, 0, -1, 51)}
    with rasterio.open(tmp_path / name, "w", driver, 2, 2, 1, dtype="uint8", **place, **options) as file:
        file.write(np.ones((1, 2, 2), "uint8"))
    written = {path.name for path in tmp_path.iterdir()}
    assert len(written) > 1
    assert found(tmp_path, ".") == {name: written - {name}}
    finder = SourceFinder(tmp_path, tmp_path / ".memory")
    before = finder.files(Source(path=["."]))
    finder.save()
    monkeypatch.setattr(source_file, "gdal_files", None)  # the answer is remembered
    assert SourceFinder(tmp_path, tmp_path / ".memory").files(Source(path=["."])) == before


def test_a_vrt_may_name_archives_variables_and_tables(tmp_path):
    with zipfile.ZipFile(tmp_path / "tiles.zip", "w") as archive:
        archive.writestr("inner.vrt", vrt(tmp_path / "far.asc", relative=0))
    for name in ("far.asc", "far.PRJ", "atlas.nc", "sites.csv", "sites.csvt", "other.csv"):
        (tmp_path / name).write_text("1")
    (tmp_path / "zipped.vrt").write_text(vrt(f"/vsizip/{tmp_path}/tiles.zip/inner.vrt", relative=0))
    (tmp_path / "variable.vrt").write_text(vrt('NETCDF:"atlas.nc":speed'))
    (tmp_path / "points.vrt").write_text(
        '<OGRVRTDataSource><OGRVRTLayer name="sites"><SrcDataSource relativeToVRT="1">CSV:sites.csv</SrcDataSource>'
        "</OGRVRTLayer></OGRVRTDataSource>"
    )
    assert found(tmp_path, "*") == {
        "zipped.vrt": {"tiles.zip", "far.asc", "far.PRJ"},
        "variable.vrt": {"atlas.nc"},
        "points.vrt": {"sites.csv", "sites.csvt"},
        "other.csv": set(),
    }


def test_a_grid_under_any_suffix_has_its_projection_and_a_join_its_other_file(tmp_path):
    write_tile(tmp_path / "people.txt", "1 2")
    for name in ("people.prj", "sites.csv", "names.csv"):
        (tmp_path / name).write_text("1")
    (tmp_path / "joined.vrt").write_text(
        '<OGRVRTDataSource><OGRVRTLayer name="a"><SrcDataSource relativeToVRT="1">sites.csv</SrcDataSource><SrcSQL>'
        f"SELECT \"s\".id FROM sites s JOIN '{tmp_path}/names.csv'.names n ON s.id = n.id"
        "</SrcSQL></OGRVRTLayer></OGRVRTDataSource>"
    )
    assert found(tmp_path, "*") == {"people.txt": {"people.prj"}, "joined.vrt": {"sites.csv", "names.csv"}}


def test_a_mosaic_may_lack_only_tiles_that_the_scope_does_not_need(tmp_path):
    write_tile(tmp_path / "here.asc", "100 300")
    tiles = "".join(
        f'<SimpleSource><SourceFilename relativeToVRT="1">{name}</SourceFilename><SrcRect xOff="0" yOff="0" xSize="2" '
        f'ySize="1"/><DstRect xOff="{at}" yOff="0" xSize="2" ySize="1"/></SimpleSource>'
        for name, at in (("here.asc", 0), ("absent.asc", 398))
    )
    (tmp_path / "height.vrt").write_text(
        re.sub("<SimpleSource>.*</SimpleSource>", tiles, vrt("")).replace('XSize="2"', 'XSize="400"')
    )
    sections = {"layers": {"elevation": "height.vrt"}, "technologies": {"pv": {}}}
    assert built(tmp_path, **sections).value("SELECT sum(potential_mw) FROM potential") > 0
    with pytest.raises(InputError, match=r"height\.vrt.*absent\.asc"):
        built(tmp_path, scope=[109.5, 50, 110, 50.5], **sections)


def test_tables_that_only_share_a_name_stay_sources(tmp_path):
    for name in ("load.tab", "load.dat", "load.csv"):
        (tmp_path / name).write_text("time\tDE\n")
    assert found(tmp_path, "load.*") == {"load.tab": set(), "load.dat": set(), "load.csv": set()}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (vrt("gone.tif"), "inner.vrt names 'gone.tif', which does not exist"),
        (vrt("/vsicurl/http://127.0.0.1:1/a.tif", relative=0), "a build reads only local files"),
        (vrt("a.tif")[:-20], "inner.vrt is not a whole VRT file"),
        ("<GDAL_WMS></GDAL_WMS>", "describes a web service"),
    ],
)
def test_a_vrt_that_leads_to_no_local_file_is_refused(tmp_path, text, message):
    (tmp_path / "inner.vrt").write_text(text)
    (tmp_path / "outer.vrt").write_text(vrt("inner.vrt"))
    with pytest.raises(InputError, match=message):
        found(tmp_path, "outer.vrt")
