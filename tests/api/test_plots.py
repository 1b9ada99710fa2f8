"""What is drawn equals what SQL says of the same warehouse."""

import io
import sys

import geopandas as gpd
import matplotlib as mpl
import numpy as np
import pandas as pd
import pytest
import shapely
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from pyproj import Geod

import wattshed as ws
from wattshed.schema.kinds import KINDS

WIND = "region_set = 'provinces' AND technology = 'wind_onshore'"


@pytest.fixture(scope="module")
def warehouse(demo):
    return ws.open(demo.folder)


@pytest.fixture
def ax():
    return FigureCanvasAgg(Figure()).figure.subplots()


@pytest.fixture(scope="module")
def own(demo):
    """Two projected halves of the island, and a shape far outside it."""
    west, south, east, north = shapely.from_wkb(
        ws.open(demo.folder).sql("SELECT hex(st_aswkb(geometry)) FROM region WHERE region_set = 'island'").iloc[0, 0]
    ).bounds
    sides = {"_$west$": (west, (west + east) / 2), "east": ((west + east) / 2, east), "far": (east + 1, east + 1.2)}
    boxes = {name: shapely.box(left, south, right, north) for name, (left, right) in sides.items()}
    return gpd.GeoDataFrame(geometry=gpd.GeoSeries(boxes, crs=4326)).to_crs(3857)


def lines(ax):
    return {line.get_label(): line.get_xydata() for line in ax.lines}


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def colour_at(ax, longitude, latitude):
    ax.figure.canvas.draw()
    x, y = ax.transData.transform((longitude, latitude))
    return np.asarray(ax.figure.canvas.buffer_rgba())[-int(y) - 1, int(x)] / 255


@pytest.mark.parametrize(
    ("quantity", "technology", "label", "query"),
    [
        ("potential_mw", "pv", "potential of pv, MW", "potential_mw FROM potential WHERE technology = 'pv'"),
        (
            "full_load_hours",
            "wind_onshore",
            "full-load hours of onshore wind, h a year",
            "sum(energy_mwh) / sum(potential_mw) FROM supply_curve WHERE technology = 'wind_onshore'",
        ),
        ("demand_mw", None, "mean demand, MW", "sum(demand_mw) / 168 FROM demand WHERE true"),
        ("capacity_mw", None, "installed capacity, MW", "sum(capacity_mw) FROM capacity WHERE true"),
    ],
)
def test_a_map_colours_each_region_by_its_value(warehouse, demo, ax, quantity, technology, label, query):
    assert warehouse.plot.map("provinces", quantity, technology, ax=ax) is ax
    expected = demo.mapping(f"SELECT region, {query} AND region_set = 'provinces' GROUP BY ALL")
    spots = warehouse.sql(
        "SELECT region, st_x(st_pointonsurface(geometry)), st_y(st_pointonsurface(geometry)) FROM region "
        "WHERE region_set = 'provinces'"
    )
    drawn = ax.collections[0]
    found = {
        region: value
        for region, *spot in spots.to_numpy()
        for path, value in zip(drawn.get_paths(), drawn.get_array().tolist(), strict=True)
        if path.contains_point(spot) and value
    }
    assert found == pytest.approx({region: value for region, value in expected.items() if value}, rel=1e-4)
    assert drawn.colorbar.ax.get_ylabel() == label


def test_a_map_is_true_to_scale_and_keeps_holes_open_and_missing_values_missing(warehouse, ax):
    ring = shapely.Polygon(shapely.box(10, 60, 12, 61).exterior, [shapely.box(10.5, 60.3, 11.5, 60.7).exterior])
    shapes = gpd.GeoSeries({7: ring, 3: shapely.box(12, 60, 13, 61), 5: shapely.box(13, 60, 14, 61)}, crs=4326)
    warehouse.plot.map(shapes, pd.Series({3: 9, 7: 1}, name="$ or $"), ax=ax, cmap="coolwarm", vmin=1, vmax=5)
    assert colour_at(ax, 10.2, 60.1) == pytest.approx(mpl.colormaps["coolwarm"](0.0), abs=0.01)
    assert colour_at(ax, 12.5, 60.1) == pytest.approx(mpl.colormaps["coolwarm"](1.0), abs=0.01)
    assert colour_at(ax, 11, 60.5).tolist() == [1, 1, 1, 1]
    assert [path.get_extents().x0 for path in ax.collections[1].get_paths()] == [13]
    assert legend(ax) == ["no data"]
    assert (ax.collections[0].colorbar.extend, ax.collections[0].colorbar.ax.get_ylabel()) == ("max", r"\$ or \$")
    across, along = (Geod(ellps="WGS84").inv(12, 60.5, *end)[2] for end in ((12.01, 60.5), (12, 60.51)))
    assert ax.get_aspect() == pytest.approx(along / across, rel=1e-3)


def test_pixels_lie_where_they_are(warehouse, demo, ax):
    [image] = warehouse.plot.map("provinces", "full_load_hours", "wind_onshore", pixels=True, ax=ax).images
    west, east, south, north = image.get_extent()
    rows, columns = image.get_array().shape
    per_degree = demo.value("SELECT max(pixels_per_degree) FROM core.scope")
    pixel, hours = demo.rows(
        "SELECT pixel, full_load_hours FROM core.pixel_yield WHERE technology = 'wind_onshore' ORDER BY 2 DESC, 1"
    )[0]
    row, column = divmod(pixel, 360 * per_degree)
    down, along = north - (90 - (row + 0.5) / per_degree), (column + 0.5) / per_degree - 180 - west
    assert image.get_array()[int(rows * down / (north - south)), int(columns * along / (east - west))] == hours
    assert image.origin == "upper"


def test_a_pixel_map_reaches_the_sea_beyond_the_regions(warehouse, demo, ax):
    [image] = warehouse.plot.map("provinces", "potential_mw", "wind_offshore", pixels=True, ax=ax).images
    total_mw = demo.value("SELECT potential_mw FROM core.scope_potential WHERE technology = 'wind_offshore'")
    assert image.get_array().sum() == pytest.approx(total_mw, rel=1e-4)
    assert ax.get_xlim()[0] < image.get_extent()[0] + 0.01


def test_corridors_are_as_wide_as_their_capacity(warehouse, demo, ax):
    warehouse.plot.map("provinces", "demand_mw", corridors=True, ax=ax)
    expected = demo.frame("SELECT capacity_mw FROM transmission WHERE region_set = 'provinces' AND capacity_mw > 0")
    widths = np.sort(ax.collections[-1].get_linewidths())
    assert widths / widths[-1] == pytest.approx(np.sort(expected["capacity_mw"]) / expected["capacity_mw"].max())
    assert f"AC, {expected['capacity_mw'].max():,.0f} MW" in legend(ax)


def test_a_series_has_the_chosen_hours_in_utc(warehouse, demo, ax):
    with mpl.rc_context({"timezone": "Asia/Tokyo"}):
        warehouse.plot.series("provinces", "wind_onshore", start="2023-03-23", end="2023-03-24", ax=ax, lw=3)
    expected = demo.frame(
        f"FROM capacity_factor WHERE {WIND} AND time_utc::DATE IN ('2023-03-23', '2023-03-24') ORDER BY time_utc"
    )
    assert legend(ax) == sorted(expected["region"].unique())
    for line in ax.lines:
        rows = expected[expected["region"] == line.get_label()]
        assert (line.get_xdata() == rows["time_utc"]).all()
        assert line.get_ydata() == pytest.approx(rows["capacity_factor"].to_numpy())
        assert line.get_linewidth() == 3
    assert (ax.get_ylabel(), ax.get_ylim()[0]) == ("capacity factor of onshore wind", 0)


def test_daily_demand_is_the_mean_of_all_sectors(warehouse, demo, ax):
    warehouse.plot.series("island", "demand", resample="D", ax=ax)
    query = "SELECT time_utc::DATE, sum(demand_mw) / 24 FROM demand WHERE region_set = 'island' GROUP BY 1 ORDER BY 1"
    assert lines(ax)["island"][:, 1] == pytest.approx(list(demo.mapping(query).values()))
    assert ax.get_ylabel() == "mean demand, MW"


def test_duration_curves_equal_the_macro(warehouse, demo, ax):
    warehouse.plot.duration_curve("provinces", "wind_onshore", ax=ax)
    expected = demo.frame("SELECT region, 100 * share, value FROM duration_curve('provinces', 'wind_onshore')")
    for region, rows in expected.groupby("region"):
        assert lines(ax)[region] == pytest.approx(rows.iloc[:, 1:].to_numpy())


def test_many_regions_are_shown_by_their_median_and_spread(warehouse, demo, ax):
    assert demo.value("SELECT count(*) FROM region WHERE region_set = 'squares'") > 8
    warehouse.plot.series("squares", "wind_offshore", ax=ax)
    expected = demo.frame(
        "SELECT time_utc, median(capacity_factor) AS median, max(capacity_factor) AS most, count(*) AS regions "
        "FROM capacity_factor WHERE region_set = 'squares' AND technology = 'wind_offshore' GROUP BY 1 ORDER BY 1"
    )
    [line] = ax.lines
    assert line.get_ydata() == pytest.approx(expected["median"].to_numpy(), abs=1e-6)
    assert line.get_color() == KINDS["wind_offshore"].colour
    assert ax.collections[1].get_paths()[0].vertices[:, 1].max() == pytest.approx(expected["most"].max())
    assert len(legend(ax)) == 3
    assert legend(ax)[0].startswith(f"median of {expected['regions'][0]} regions")


@pytest.mark.parametrize(
    ("cost", "corner"),
    [(False, "cumulative_mw / 1e3, full_load_hours"), (True, "cumulative_mwh / 1e6, cost_eur_per_mwh")],
)
def test_supply_curves_have_the_tables_steps(warehouse, demo, ax, cost, corner):
    warehouse.plot.supply_curve("provinces", "wind_onshore", cost=cost, ax=ax)
    expected = demo.frame(f"SELECT region, {corner} FROM supply_curve WHERE {WIND} ORDER BY position")
    for region, rows in expected.groupby("region"):
        assert lines(ax)[region][1::2] == pytest.approx(rows.iloc[:, 1:].to_numpy())


def test_many_supply_curves_share_one_entry_of_the_legend(warehouse, demo, ax):
    warehouse.plot.supply_curve("squares", "wind_offshore", ax=ax)
    totals = demo.frame("FROM potential WHERE region_set = 'squares' AND technology = 'wind_offshore' AND potential_mw")
    [line] = ax.lines
    ends = line.get_xdata()[np.flatnonzero(np.isnan(line.get_xdata())) - 1]
    assert sorted(1000 * ends) == pytest.approx(sorted(totals["potential_mw"]), rel=1e-5)
    assert legend(ax)[0].startswith(f"each of {len(totals)} regions")


def test_a_stored_frontier_has_its_line_and_its_named_mixes(warehouse, demo, ax):
    warehouse.plot.frontier(ax=ax)
    query = (
        "SELECT solution, 100 * risk, 100 * penetration FROM optimisation WHERE optimisation = 'frontier' ORDER BY 1"
    )
    expected = demo.frame(query).set_index("solution")
    on_line = expected.index.str.startswith("frontier_")
    assert lines(ax)["frontier"] == pytest.approx(expected[on_line].to_numpy())
    assert legend(ax) == ["frontier", *expected.index[~on_line]]
    assert lines(ax)["existing"][0] == pytest.approx(expected.loc["existing"].to_numpy())


def test_a_frontier_that_was_just_found_is_drawn(warehouse, ax):
    found = warehouse.optimise("mean_variance", "island", total_mw=100)
    warehouse.plot.frontier(found, ax=ax, color="red")
    expected = 100 * found.solutions.filter(like="frontier_", axis=0)[["risk", "penetration"]]
    assert lines(ax)["frontier"] == pytest.approx(expected.sort_values("penetration").to_numpy())
    assert ax.lines[0].get_color() == "red"


@pytest.mark.filterwarnings("ignore::wattshed.NoticeWarning")
def test_own_shapes_keep_their_names_as_text_and_one_outside_has_no_data(warehouse, demo, own, ax):
    warehouse.plot.supply_curve(own, "pv", ax=ax)
    assert legend(ax) == [r" _\$west\$", "east", "far (no data)"]
    total_mw = demo.value("SELECT potential_mw FROM potential WHERE region_set = 'island' AND technology = 'pv'")
    assert sum(1000 * line.get_xdata()[-1] for line in ax.lines[:2]) == pytest.approx(total_mw, rel=1e-4)
    with mpl.rc_context({"svg.fonttype": "none"}):
        ax.figure.savefig(picture := io.StringIO(), format="svg")
    assert "_$west$" in picture.getvalue()
    drawn = warehouse.plot.map(own, "potential_mw", "pv", ax=Figure().subplots()).collections[0]
    assert drawn.get_array().mask.tolist() == [False, False, True]
    assert drawn.get_array().sum() == pytest.approx(total_mw, rel=1e-4)
    assert drawn.get_paths()[1].get_extents().extents == pytest.approx(own.to_crs(4326).bounds.loc["east"].to_numpy())


def test_a_new_figure_changes_no_setting_and_a_refusal_leaves_none_open(warehouse):
    import matplotlib.pyplot as plt

    plt.switch_backend("agg")
    before, figures = dict(mpl.rcParams), plt.get_fignums()
    plt.close(warehouse.plot.map("island", "potential_mw", "pv").figure)
    with pytest.raises(ws.InputError):
        warehouse.plot.series("island", "pv", start="2031")
    assert (dict(mpl.rcParams), plt.get_fignums()) == (before, figures)


@pytest.mark.parametrize(
    ("method", "arguments", "options", "remedy"),
    [
        ("map", ["island", "potential"], {}, "Did you mean 'potential_mw'"),
        ("map", ["island"], {}, "technology: there are pv"),
        ("map", ["island", "demand_mw"], {"pixels": True}, "pixels: it does not apply"),
        ("map", ["island", "demand_mw", "pv"], {}, "technology: it does not apply"),
        ("map", ["island", "full_load_hours", "pv"], {"weather": "era"}, "Did you mean 'era5'"),
        ("map", ["island", pd.Series({"isle": 1})], {}, "Index the Series by 'island'"),
        ("map", ["island", pd.Series({"island": "a"})], {}, "Give numbers"),
        ("map", ["island", [1]], {}, "Choose from: capacity_mw"),
        ("map", [(10, 50)], {}, "buffer"),
        ("series", ["island", "demnd"], {}, "Did you mean 'demand'"),
        ("series", ["island", "pv"], {"start": "soon"}, "Give dates from 2023-03-22 to 2023-03-28"),
        ("series", ["island", "pv"], {"resample": "daily"}, "such as 'D'"),
        ("duration_curve", ["island", "pv"], {"ax": [1]}, "is no Axes"),
        ("frontier", ["steady"], {}, "frontier"),
        ("frontier", [3], {}, "mean_variance"),
    ],
)
def test_wrong_arguments_get_a_remedy(warehouse, method, arguments, options, remedy):
    with pytest.raises(ws.InputError, match=remedy):
        getattr(warehouse.plot, method)(*arguments, **options)


def test_without_matplotlib_the_extra_is_named(warehouse, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    with pytest.raises(ws.InputError, match="extra `plot`"):
        warehouse.plot.map("island", "demand_mw")
