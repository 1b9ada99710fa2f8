"""Rasters that are fetched in pieces, from a server that stands for their providers."""

import zipfile
from io import BytesIO

import numpy as np
import pytest
import rasterio
import shapely
from shapely import box

from support.files import write_areas, write_load, write_raster
from support.providers import rasters as provider
from support.studies import Warehouse, source, wattshed, write_study
from wattshed.etl.downloads import rasters, request
from wattshed.etl.downloads.extent import extent_of
from wattshed.etl.downloads.transfer import ServiceError
from wattshed.etl.readers.geography.rasters import Raster, open_raster
from wattshed.flows import build
from wattshed.models.geography.pixel_grid import Window
from wattshed.schema.errors import InputError
from wattshed.schema.study.catalogue import DataSet, built_in_catalogue
from wattshed.schema.study.downloads import Download
from wattshed.schema.study.sources import MapSource

ONE, TWO, SIX = box(10.3, 50.3, 10.7, 50.7), box(10.3, 50.3, 11.7, 50.7), box(10.3, 49.3, 12.7, 50.7)
NOISE = np.random.default_rng(0).integers(-3000, 3000, (1200, 1440), "i2")
"""From 8° E and 53° N, at 15″. It does not compress, so bytes are in proportion to cells."""
GEBCO = provider.geotiff(NOISE, 8, 53, 1 / 240, blocksize=128, nodata=-32767)


@pytest.fixture
def ask(mirror, tmp_path):
    """Makes requests that share a cache. What they say is in `mirror.said`."""
    mirror.said, mirror.files[provider.GEBCO] = [], GEBCO

    def ask(name, shape, resolution_arcsec=15, renew=False, **changes):
        return request.Request(
            download=Download(service=name),
            data_set=DataSet.model_validate(built_in_catalogue()[name].model_dump() | changes),
            extent=extent_of([shape]),
            periods=[],
            resolution_arcsec=resolution_arcsec,
            cache=tmp_path / "cache" / name,
            study_downloads=tmp_path / "downloads",
            renew=renew,
            say=mirror.said.append,
        )

    return ask


def fetched(asked):
    return list(rasters.fetch(asked))


def layer(paths, derive=None):
    raster = open_raster([source(getattr(path, "path", path)) for path in paths], MapSource(path=["x"]), print)
    return Raster(raster.tiles, raster.cell_deg, derive)


def assert_is_noise(pieces, noise=NOISE):
    assert pieces
    for piece in pieces:
        with rasterio.open(piece.path) as file:
            row, column = round((53 - file.bounds.top) * 240), round((file.bounds.left - 8) * 240)
            np.testing.assert_array_equal(file.read(1), noise[row : row + 240, column : column + 240])
            assert file.nodata == -32767


def test_only_the_scope_is_transferred_and_only_once(ask, mirror):
    assert rasters.plan(ask("gebco", TWO))[0].size_mb == pytest.approx(0.2)
    assert_is_noise(fetched(ask("gebco", TWO)))
    assert sum(mirror.sent) < len(GEBCO) / 6
    assert len(mirror.sent) <= 4
    first, mirror.sent[:] = sum(mirror.sent), []
    assert len(fetched(ask("gebco", ONE))) == 1
    assert rasters.plan(ask("gebco", ONE))[0].size_mb == 0
    assert not mirror.sent
    shifted = box(11.3, 50.3, 12.7, 50.7)
    assert rasters.plan(ask("gebco", shifted))[0].size_mb == pytest.approx(0.1)
    assert_is_noise(fetched(ask("gebco", shifted)))
    assert 0 < sum(mirror.sent) < first


@pytest.mark.parametrize("faults", [[429, 503], ["html", "cut"], [None, "cut", 503], [None, None, "html", 429]])
def test_faults_that_pass_change_nothing(ask, mirror, faults):
    mirror.files |= {provider.GEBCO: "/moved.tif", "/moved.tif": GEBCO} if faults[0] == 429 else {}
    mirror.faults += faults
    assert_is_noise(fetched(ask("gebco", SIX)))
    assert not mirror.faults


def test_a_fetch_that_failed_goes_on_where_it_stopped(ask, mirror, tmp_path):
    def until_a_row_is_cut(handler):
        if list(tmp_path.rglob("*N50E012.tif")):
            handler.send = lambda *_, send=handler.send, **__: send(b"", 503)
        return GEBCO

    mirror.files[provider.GEBCO] = until_a_row_is_cut
    with pytest.raises(ServiceError, match="503"):
        fetched(ask("gebco", SIX))
    assert rasters.plan(ask("gebco", SIX))[0].size_mb == pytest.approx(0.3)
    mirror.files[provider.GEBCO] = GEBCO
    assert_is_noise(fetched(ask("gebco", SIX)))


@pytest.mark.parametrize("told_by", ["size", "ETag"])
def test_pieces_of_two_editions_are_never_mixed(ask, mirror, tmp_path, told_by):
    options = {"blocksize": 128, "nodata": -32767, "compress": "deflate" if told_by == "size" else "none"}
    older, newer = (provider.geotiff(values, 8, 53, 1 / 240, **options) for values in (NOISE, NOISE // 2))
    assert (len(older) == len(newer)) == (told_by == "ETag")

    def edition(handler):
        if not (mirror.said or list(tmp_path.rglob("*N50E012.tif"))):
            return older
        if told_by == "ETag":
            send = handler.send
            handler.send = lambda *arguments, **headers: send(*arguments, **headers | {"ETag": '"two"'})
            del handler.headers["If-Range"]
        return newer

    mirror.files[provider.GEBCO] = edition
    with pytest.raises(ServiceError, match="changed while it was read"):
        fetched(ask("gebco", SIX))
    assert_is_noise(fetched(ask("gebco", SIX)), NOISE // 2)
    assert "has changed" in mirror.said[0]


def test_a_server_without_ranges_and_a_folder_give_the_same_values(ask, mirror, tmp_path, monkeypatch):
    def described(**options):
        return [(one.path.name, one.values_sha256) for one in fetched(ask("gebco", TWO, **options))]

    def whole(handler):
        del handler.headers["Range"]
        return GEBCO

    by_ranges = described()
    assert len({sha256 for _, sha256 in by_ranges}) == 2
    mirror.files[provider.GEBCO] = whole
    assert described(renew=True) == by_ranges
    mirror.asked.clear()
    assert_is_noise(fetched(ask("gebco", SIX)))
    (copy := tmp_path / f"mirror{provider.GEBCO}").parent.mkdir(parents=True)
    copy.write_bytes(GEBCO)
    monkeypatch.setenv("WATTSHED_MIRROR", str(tmp_path / "mirror"))
    assert described(renew=True) == by_ranges
    assert not mirror.asked


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"no raster", "is no GeoTIFF"),
        (GEBCO[: len(GEBCO) // 2], "cannot be cut"),
        (provider.geotiff(NOISE[:9, :9], 4e6, 3e6, 100, crs=3035), "not in EPSG:4326"),
        (None, "status 404"),
    ],
    ids=["text", "cut off", "projected", "absent"],
)
def test_an_unusable_file_is_refused(ask, mirror, content, message):
    mirror.files[provider.GEBCO] = content
    with pytest.raises(InputError, match=message):
        fetched(ask("gebco", SIX))


def test_only_land_cover_comes_from_overviews(ask, mirror):
    cog = provider.geotiff(np.full((1200, 1200), 40, "u1"), 10, 50.6, 0.3 / 3600, blocksize=128, overview_count=5)
    mirror.files[provider.WORLDCOVER.format("N48E009")] = cog

    def cell_arcsec(*arguments, **changes):
        return round(3600 * layer(fetched(ask("worldcover", ONE, *arguments, **changes))).cell_deg, 3)

    assert [cell_arcsec(arcsec) for arcsec in (3, 15, 30, 300)] == [0.3, 1.2, 2.4, 4.8]
    assert cell_arcsec(300, serves=["layers.population"]) == cell_arcsec(300, serves=[]) == 0.3


def test_a_tile_that_has_gone_is_not_taken_for_sea(ask, mirror):
    provider.publish(mirror, "DEU", SIX, None, 2019)
    fetched(ask("worldcover", ONE))
    del mirror.files[provider.WORLDCOVER.format("N48E009")]
    with pytest.raises(InputError, match="404"):
        fetched(ask("worldcover", SIX))


def test_only_a_providers_404_is_remembered(ask, mirror, monkeypatch):
    def denied(handler):
        handler.send = lambda *_, send=handler.send, **__: send(b"<Error><Code>AccessDenied</Code></Error>", 403)
        return GEBCO

    def asks_again(**options):
        fetched(ask("copernicus_dem", TWO, **options))
        mirror.asked.clear()
        assert len(fetched(ask("copernicus_dem", TWO, **options))) == 1
        assert "no tile N50_00_E011_00" in mirror.said[-1]
        return bool(mirror.asked)

    provider.publish(mirror, "DEU", ONE, None, 2019)
    assert asks_again()
    for name in ("WATTSHED_MIRROR", "WATTSHED_MIRROR_ONLY"):  # from here on, the server is the provider itself
        monkeypatch.delenv(name)
    own = {"addresses": [mirror.url + "/{tile}.tif"]}
    mirror.files |= {"/N50_00_E010_00.tif": provider.DEM.format("N50", "E010"), "/N50_00_E011_00.tif": denied}
    assert asks_again(**own)
    mirror.faults.append(403)
    with pytest.raises(InputError, match="403"):
        fetched(ask("copernicus_dem", TWO, **own))
    del mirror.files["/N50_00_E011_00.tif"]
    assert not asks_again(**own)
    assert asks_again(renew=True, **own)
    with pytest.raises(InputError, match="nothing for the scope"):
        fetched(ask("copernicus_dem", box(20.2, 50.2, 20.8, 50.8), **own))


def test_a_scope_across_180_degrees_gets_both_sides_and_nothing_between(ask, mirror):
    land = shapely.MultiPolygon([box(179.5, -16.7, 180, -16.3), box(-180, -16.7, -179.6, -16.3)])
    provider.publish(mirror, "FJI", land, None, 2019)
    for name in ("worldcover", "copernicus_land_cover", "copernicus_dem", "gebco", "ghs_pop"):
        pieces = fetched(ask(name, land))
        assert len(pieces) == 2
        assert np.isfinite(layer(pieces).sample(np.array([-179.99, -179.7, 179.6, 179.99]), np.array([-16.5]))).all()


def test_population_tiles_start_off_the_whole_degrees(ask, mirror):
    land = box(9.3, 49.02, 9.999, 49.6)
    provider.publish(mirror, "DEU", land, None, 2019)
    mirror.faults += ["cut", 503, "html"]
    tiles = {one.path.stem.partition("V1_0_")[2] for one in fetched(ask("ghs_pop", land))}
    assert tiles == {"R4_C19", "R4_C20", "R5_C19", "R5_C20"}


@pytest.mark.parametrize("west", [10, 179])
def test_slope_is_the_same_across_the_edges_of_tiles(tmp_path, west):
    hills, paths = NOISE[:40, :40].astype("f4"), []
    for row, column in np.ndindex(2, 2):
        left = (west + column + 180) % 360 - 180
        paths.append(tmp_path / f"{row}{column}.tif")
        write_raster(paths[-1], hills[20 * row :, 20 * column :][:20, :20], (left, 41 - row, left + 1, 42 - row))
    write_raster(tmp_path / "whole.tif", hills, (west, 40, west + 2, 42))
    x, y = west + 0.025 + np.arange(20) / 20, 41.975 - np.arange(20) / 20
    found = layer(paths, "slope").near((x[0], y[-1], x[-1], y[0])).sample(x, y)
    np.testing.assert_allclose(found, layer([tmp_path / "whole.tif"], "slope").sample(x, y), rtol=1e-4)


def test_slope_is_right_where_tiles_change_their_width(tmp_path):
    for south, columns in ((49, 30), (50, 20)):
        ramp = np.tile(1000 * (np.arange(columns) + 0.5) / columns, (30, 1))
        write_raster(tmp_path / f"{south}.tif", ramp, (10, south, 11, south + 1))
    slope = layer(sorted(tmp_path.glob("*.tif")), "slope").sample(np.linspace(10.1, 10.9, 9), np.array([50.01, 49.99]))
    np.testing.assert_allclose(slope, 100 * 1000 / 71_600, rtol=0.005)


def test_people_within_the_bounds_of_a_neighbours_file_count(tmp_path):
    abroad = np.tri(10, dtype=bool)
    for name, outside in (("ESP", abroad), ("PRT", ~abroad)):
        write_raster(tmp_path / f"{name}.tif", np.where(outside, -99999.0, 1), (10, 50, 11, 51), nodata=-99999)
    counts = layer(sorted(tmp_path.glob("*.tif"))).counts(Window.around((10, 50, 11, 51), 10))
    assert counts.sum() == pytest.approx(100)


def _built(folder, layers, scope=(10.6, 50.3, 11.4, 50.7)):
    folder.mkdir()
    write_load(folder / "load.csv", DE=1000)
    wind = {"max_slope_percent": 3, "exclude": [{"layer": "land_cover", "classes": ["urban"], "buffer_m": 300}]}
    study = write_study(
        folder,
        scope=list(scope),
        countries=write_areas(folder / "country.geojson", {"DE": box(*scope)}),
        layers=layers,
        technologies={"wind_onshore": wind},
        demand={"load": "load.csv"},
    )
    outcome = wattshed("fetch", study)
    assert outcome.status == 0, outcome.err
    return Warehouse(build(study).folder)


def test_pieces_build_what_the_providers_whole_files_do(mirror, tmp_path):
    provider.publish(mirror, "DEU", box(10.5, 50.2, 11.5, 50.8), None, 2019)
    mirror.files[provider.GEBCO] = provider.geotiff(NOISE // 100, 8, 53, 1 / 240, blocksize=128)
    own = {"land_cover": provider.WORLDCOVER.format("N48E009"), "bathymetry": provider.GEBCO}
    whole = {name: tmp_path / path.rpartition("/")[2] for name, path in own.items()}
    for name, path in own.items():
        whole[name].write_bytes(mirror.files[path])
    for name, path in (("population", provider.GHS_POP.format(4, 20)), ("protected_areas", provider.NATURA)):
        content, whole[name] = mirror.files[path], tmp_path / f"{name}.tif"
        if name == "population":
            with zipfile.ZipFile(BytesIO(content)) as archive:
                content = archive.read(archive.namelist()[0])
        whole[name].write_bytes(content(None) if callable(content) else content)
    with rasterio.MemoryFile(mirror.files[provider.DEM.format("N50", "E010")]) as memory, memory.open() as tile:
        whole["elevation"] = tmp_path / "dem.tif"  # the tiles' hills repeat each degree
        write_raster(whole["elevation"], np.tile(tile.read(1), 2), None, transform=tile.transform)
    names = ("worldcover", "gebco", "ghs_pop", "natura2000", "copernicus_dem")
    pieces = _built(tmp_path / "pieces", {key: {"fetch": name} for key, name in zip(whole, names, strict=True)})
    files = _built(tmp_path / "files", {key: str(path) for key, path in whole.items()})
    for sql in (
        "SELECT region, potential_mw FROM potential",
        "SELECT rule, alone_km2 FROM exclusion",
        "SELECT region, sum(demand_mw) FROM demand GROUP BY ALL",
    ):
        assert pieces.mapping(sql) == pytest.approx(files.mapping(sql), rel=1e-6)
        assert min(pieces.mapping(sql).values()) > 0
    assert "layer_has_gaps" not in pieces.warnings


def test_a_tile_that_is_absent_over_land_gives_a_warning(mirror, tmp_path):
    provider.publish(mirror, "DEU", box(11.5, 50.2, 11.9, 50.8), None, 2019)
    layers = {"land_cover": {"fetch": "worldcover"}, "elevation": {"fetch": "copernicus_dem"}}
    warehouse = _built(tmp_path / "study", layers, (11.6, 50.3, 12.4, 50.7))
    gaps = warehouse.mapping("SELECT message, share FROM notice WHERE code = 'layer_has_gaps' AND level = 'warning'")
    for rule in ("land cover", "slope"):
        assert [share for text, share in gaps.items() if rule in text] == [pytest.approx(0.5, abs=0.02)]


def test_totals_that_are_added_later_need_proxies_for_the_whole_country(mirror, tmp_path):
    provider.publish(mirror, "DEU", TWO, None, 2019)
    write_load(tmp_path / "load.csv", DE=1000)
    sections = {
        "scope": [10.3, 50.3, 10.6, 50.6],
        "countries": write_areas(tmp_path / "country.geojson", {"DE": TWO}),
        "layers": {"land_cover": {"fetch": "worldcover"}},
    }
    assert wattshed("fetch", write_study(tmp_path, **sections)).status == 0
    study = write_study(tmp_path, **sections, demand={"load": "load.csv"})
    assert "their totals are shared out. Run `wattshed fetch`" in wattshed("check", study).err
    assert [wattshed(command, study).status for command in ("fetch", "check")] == [0, 0]


def test_a_tile_that_the_mirror_lacked_is_asked_for_by_the_next_fetch(mirror, tmp_path):
    provider.publish(mirror, "DEU", TWO, None, 2019)
    content = mirror.files.pop(tile := provider.DEM.format("N50", "E011"))
    study = write_study(tmp_path, scope=list(TWO.bounds), layers={"elevation": {"fetch": "copernicus_dem"}})
    assert "no tile N50_00_E011_00" in wattshed("fetch", study).err
    mirror.files[tile] = content
    mirror.asked.clear()
    assert wattshed("fetch", study).out.startswith("Fetched 1 ")
    assert set(dict(mirror.asked)) == {tile}
    assert "N50_00_E011_00" in study.with_suffix(".lock").read_text(encoding="utf-8")
