"""Figures of a warehouse: what is read for each, and what it is called."""

from typing import TYPE_CHECKING, Any, Protocol

import numpy as np
import pandas as pd
import shapely

from ..exporters.report.colours import GREENS, ORANGES, VIRIDIS, hours_colours, kind_legend
from ..exporters.report.optimisations import FRONTIER_POINT
from ..given.shapes import OwnShapes, Shapes
from ..schema.errors import InputError, listing
from ..schema.extras import require_extra
from ..schema.kinds import KINDS
from ..sql.duck import Connection
from .frames import RegionTables
from .tables import chosen

if TYPE_CHECKING:
    import geopandas as gpd
    import xarray as xr
    from matplotlib.axes import Axes

_DEMAND, _DEMAND_COLOUR = "demand", "#222222"
# What a map's colour bar says, and the unit.
_QUANTITIES = {
    "potential_mw": ("potential", "MW"),
    "full_load_hours": ("full-load hours", "h a year"),
    "eligible_share": ("eligible share", "fraction"),
    "demand_mw": ("mean demand", "MW"),
    "capacity_mw": ("installed capacity", "MW"),
}
_BY_REGION_ONLY = ("demand_mw", "capacity_mw")


class _Source(Protocol):
    """What the figures use of a warehouse."""

    _connection: Connection

    def _tables(self, regions: Any) -> RegionTables: ...
    def capacity_factors(self, regions: Any, technology: str | None, *, weather: str | None) -> pd.DataFrame: ...
    def demand(self, regions: Any) -> pd.DataFrame: ...
    def potentials(self, regions: Any, technology: str | None) -> "gpd.GeoDataFrame": ...
    def capacities(self, regions: Any) -> pd.DataFrame: ...
    def transmission(self, regions: Any) -> "gpd.GeoDataFrame": ...
    def raster(self, quantity: str, technology: str | None, *, weather: str | None, bounds: Any) -> "xr.DataArray": ...


class Plots:
    """Figures, drawn with matplotlib. Each draws on `ax`, or on a new figure, and returns the axes.

    Args:
        warehouse: Whose results are drawn.
    """

    def __init__(self, warehouse: _Source) -> None:
        require_extra("plot", "Drawing", "matplotlib")
        self._warehouse = warehouse

    def map(
        self,
        regions: "str | Shapes | None" = None,
        quantity: "str | pd.Series" = "potential_mw",
        technology: str | None = None,
        *,
        weather: str | None = None,
        pixels: bool = False,
        corridors: bool = False,
        ax: "Axes | None" = None,
        **style: Any,
    ) -> "Axes":
        """A quantity by region or by pixel, in longitude and latitude. Regions with no value are hatched.

        Args:
            regions: A region set's name, or your own shapes. Needed where the study has several sets.
            quantity: `potential_mw`, `full_load_hours`, `eligible_share`, `demand_mw` (the mean) or
                `capacity_mw`. Or your own Series by region, whose name labels the colour bar.
            technology: Needed where there are several. Without it, `capacity_mw` is that of all plants.
            weather: The weather source of `full_load_hours`, where there are several.
            pixels: Colour each pixel, and draw the regions' borders on top.
            corridors: Add the existing transmission corridors, as wide as their capacity.
            ax: Where to draw.
            style: For matplotlib, such as `cmap`, `vmin`, `vmax` or `norm`. `label` is that of the colour bar.

        Returns:
            The axes.
        """
        from . import drawing

        shapes = self._shapes(regions)
        bounds = shapes.total_bounds.tolist()
        if isinstance(quantity, pd.Series):
            _refuse_unused("your own Series", technology=technology, weather=weather, pixels=pixels)
            values, label = _own_values(quantity, shapes.index), "" if quantity.name is None else str(quantity.name)
        else:
            quantity = chosen("quantity", quantity, list(_QUANTITIES))
            if quantity in _BY_REGION_ONLY:
                _refuse_unused(quantity, weather=weather, pixels=pixels)
            if pixels:
                # A region set also owns the sea off its coast, so it gets the whole scope.
                within = None if regions is None or isinstance(regions, str) else bounds
                raster = self._warehouse.raster(quantity, technology, weather=weather, bounds=within)
                if within is None:
                    bounds = _grown(bounds, raster)
                values, technology = raster.to_numpy(), raster.attrs["technology"]
            else:
                values, technology = self._by_region(regions, quantity, technology, weather)
            words, unit = _QUANTITIES[quantity]
            per_pixel = " per pixel" if pixels and quantity == "potential_mw" else ""
            label = f"{words}{f' of {self._legend(technology)[0]}' if technology else ''}{per_pixel}, {unit}"
        stops, outlines = self._colour_scale(quantity, technology), shapes.to_numpy()
        lines = self._warehouse.transmission(regions).query("capacity_mw > 0").to_crs(4326) if corridors else None

        ax, legend = drawing.axes(ax, height_in=4.8), []
        if pixels:
            drawing.pixels(ax, outlines, values, _bounds(raster), stops=stops, label=label, style=style)
        else:
            legend += drawing.choropleth(ax, outlines, values, stops, label, style)
        if lines is not None:
            legend += drawing.corridors(ax, lines.geometry.to_numpy(), lines["kind"], lines["capacity_mw"].to_numpy())
        drawing.frame_map(ax, bounds, legend)
        return ax

    def series(
        self,
        regions: "str | Shapes | None" = None,
        quantity: str | None = None,
        *,
        weather: str | None = None,
        start: str | None = None,
        end: str | None = None,
        resample: str | None = None,
        ax: "Axes | None" = None,
        **style: Any,
    ) -> "Axes":
        """Capacity factors or demand over time. More than eight regions are shown by their median and spread.

        Args:
            regions: A region set's name, or your own shapes. Needed where the study has several sets.
            quantity: A technology, for its capacity factor, or `demand`.
            weather: The weather source, where there are several.
            start: The first hour, day or month in UTC, such as `2023-07`.
            end: The last one, which is included.
            resample: Draw means over one of pandas' frequencies, such as `D` or `MS`. Each stands at its start.
            ax: Where to draw.
            style: For matplotlib's lines, such as `color`, `linewidth` or `label`.

        Returns:
            The axes.
        """
        from . import drawing

        frame, label, colour = self._hourly(regions, quantity, weather)
        frame = _between(frame, start, end)
        if resample is not None:
            try:
                frame = frame.resample(resample, label="left", closed="left").mean()
            except (TypeError, ValueError):
                raise InputError(f"resample: {resample!r} is no frequency. Give one such as 'D' or 'MS'.") from None
        drawing.columns(ax := drawing.axes(ax), frame, colour, style)
        drawing.label_axes(ax, "time, UTC", f"mean {label}" if resample else label)
        return ax

    def duration_curve(
        self,
        regions: "str | Shapes | None" = None,
        quantity: str | None = None,
        *,
        weather: str | None = None,
        ax: "Axes | None" = None,
        **style: Any,
    ) -> "Axes":
        """Each region's hours from the highest to the lowest. More than eight are shown by their median and spread.

        Args:
            regions: A region set's name, or your own shapes. Needed where the study has several sets.
            quantity: A technology, for its capacity factor, or `demand`.
            weather: The weather source, where there are several.
            ax: Where to draw.
            style: For matplotlib's lines, such as `color`, `linewidth` or `label`.

        Returns:
            The axes.
        """
        from . import drawing

        frame, label, colour = self._hourly(regions, quantity, weather)
        percent = 100 * np.arange(1, len(frame) + 1) / len(frame)
        falling = pd.DataFrame(-np.sort(-frame.to_numpy(), axis=0), percent, frame.columns)
        drawing.columns(ax := drawing.axes(ax), falling, colour, style)
        drawing.label_axes(ax, "share of the hours, %", label)
        return ax

    def supply_curve(
        self,
        regions: "str | Shapes | None" = None,
        technology: str | None = None,
        *,
        weather: str | None = None,
        cost: bool = False,
        ax: "Axes | None" = None,
        **style: Any,
    ) -> "Axes":
        """Each region's potential from its best sites to its worst, in steps of 20 full-load hours.

        Args:
            regions: A region set's name, or your own shapes. Needed where the study has several sets.
            technology: Needed where there are several.
            weather: The weather source, where there are several.
            cost: Draw the levelised cost against the energy, the cheapest first, instead of full-load hours against
                capacity.
            ax: Where to draw.
            style: For matplotlib's lines, such as `color`, `linewidth` or `label`.

        Returns:
            The axes.
        """
        from . import drawing

        tables = self._warehouse._tables(regions)
        rows, technology = _rows(tables, "supply_curve", technology, weather)
        width, height = ("energy_mwh", "cost_eur_per_mwh") if cost else ("potential_mw", "full_load_hours")
        if (rows := rows.dropna(subset=height).sort_values(height, ascending=cost)).empty:
            raise InputError(f"cost: {technology} has no costs. Give them under `assumptions` in the study.")
        # Energy and capacity each keep one unit, so that curves which are drawn on the same axes agree.
        found = {
            name: (own[width].to_numpy() / (1e6 if cost else 1e3), own[height].to_numpy())
            for name, own in rows.groupby("region")
        }
        nothing = np.empty(0), np.empty(0)
        curves = {label: found.get(name, nothing) for label, name in zip(tables.index, tables.names, strict=True)}
        name, colour = self._legend(technology)
        drawing.steps(ax := drawing.axes(ax), curves, colour, style)
        if cost:
            drawing.label_axes(ax, f"cumulative generation of {name}, TWh a year", "levelised cost, EUR/MWh")
        else:
            drawing.label_axes(ax, f"cumulative potential of {name}, GW", "full-load hours, h a year")
        return ax

    def frontier(self, optimisation: Any = None, *, ax: "Axes | None" = None, **style: Any) -> "Axes":
        """Penetration against risk along a mean-variance frontier, with the named mixes as points.

        Args:
            optimisation: The name of one in the study, or what `optimise("mean_variance", ...)` returned. Needed
                where the study has several with a frontier.
            ax: Where to draw.
            style: For the frontier's line, such as `color`, `linewidth` or `label`.

        Returns:
            The axes.
        """
        from . import drawing

        if optimisation is None or isinstance(optimisation, str):
            stored = self._warehouse._connection.sql("FROM optimisation WHERE risk IS NOT NULL ORDER BY ALL").df()
            if stored.empty:
                raise InputError("the study has no frontier. Give the result of `optimise('mean_variance', ...)`.")
            name = chosen("optimisation", optimisation, list(stored["optimisation"].unique()))
            solutions = stored[stored["optimisation"] == name].set_index("solution")
        else:
            solutions = _solutions(optimisation)
        percent = 100 * solutions[["risk", "penetration"]].dropna()
        on_line = percent.index.str.fullmatch(FRONTIER_POINT)
        drawing.frontier(ax := drawing.axes(ax), percent[on_line].sort_values("penetration"), percent[~on_line], style)
        drawing.label_axes(ax, "risk, % of demand", "penetration, % of demand")
        return ax

    def _shapes(self, regions: "str | Shapes | None") -> "gpd.GeoSeries":
        """In longitude and latitude. The user's own are whole, so that one outside the scope shows as missing."""
        import geopandas as gpd

        if regions is None or isinstance(regions, str):
            tables = self._warehouse._tables(regions)
            query = "SELECT region, st_aswkb(geometry) FROM region WHERE region_set = ?"
            found = dict(tables.connection.execute(query, [tables.region_set]).fetchall())
            return gpd.GeoSeries(shapely.from_wkb([found[name] for name in tables.names]), tables.index)
        if (own := OwnShapes.of(regions)).are_points:
            raise InputError("regions: a map colours polygons. Make areas of the points with `buffer`.")
        return own.geometry.to_crs(4326) if own.geometry.crs else own.geometry

    def _by_region(
        self, regions: "str | Shapes | None", quantity: str, technology: str | None, weather: str | None
    ) -> tuple[np.ndarray, str | None]:
        """The values, and the technology that they are of."""
        if quantity == "demand_mw":
            _refuse_unused(quantity, technology=technology)
            return self._warehouse.demand(regions).mean().to_numpy(), None
        if quantity == "capacity_mw":
            fleet = self._warehouse.capacities(regions)
            if technology is not None:
                fleet = fleet[[chosen("technology", technology, list(fleet.columns))]]
            return fleet.sum(axis="columns", min_count=1).to_numpy(float), technology
        if quantity == "potential_mw":
            rows = self._warehouse.potentials(regions, technology)
            return rows[quantity].to_numpy(float), chosen("technology", technology, rows["technology"].tolist())
        tables = self._warehouse._tables(regions)
        rows, technology = _rows(tables, "potential_report", technology, weather)
        found = rows.set_index("region").reindex(tables.names)
        values = found["eligible_km2"] / found["area_km2"] if quantity == "eligible_share" else found[quantity]
        return values.to_numpy(float), technology

    def _hourly(
        self, regions: "str | Shapes | None", quantity: str | None, weather: str | None
    ) -> tuple[pd.DataFrame, str, str]:
        """Time × region, the axis label, and the colour."""
        query = "SELECT DISTINCT technology FROM core.technology ORDER BY 1"
        known = [name for (name,) in self._warehouse._connection.sql(query).fetchall()]
        quantity = chosen("quantity", quantity, known if quantity is None and known else [*known, _DEMAND])
        if quantity in known:
            name, colour = self._legend(quantity)
            frame = self._warehouse.capacity_factors(regions, quantity, weather=weather)
            label = f"capacity factor of {name}"
        else:
            _refuse_unused(_DEMAND, weather=weather)
            frame, label, colour = self._warehouse.demand(regions), "demand, MW", _DEMAND_COLOUR
        if frame.isna().all(axis=None):
            raise InputError(f"regions: none has a series of {quantity}. Choose others, or another quantity.")
        return frame, label, colour

    def _kind(self, technology: str) -> str:
        """The fleet's technologies go by their kind."""
        kinds = self._warehouse._connection.sql("SELECT technology, kind FROM core.technology").fetchall()
        return str(dict(kinds).get(technology, technology))

    def _legend(self, technology: str) -> tuple[str, str]:
        """Its kind's label and colour. Where that label stands for other technologies too, it keeps its own name."""
        label, colour = kind_legend([kind := self._kind(technology)])[kind]
        is_own = technology == kind and sum(one.label == label for one in KINDS.values()) == 1
        return label if is_own else technology, colour

    def _colour_scale(self, quantity: "str | pd.Series", technology: str | None) -> tuple[str, ...]:
        if isinstance(quantity, pd.Series):
            return VIRIDIS
        if technology and quantity == "full_load_hours":
            return hours_colours(self._kind(technology))
        return ORANGES if quantity in _BY_REGION_ONLY else GREENS


def _refuse_unused(drawn: str, **arguments: object) -> None:
    if given := [key for key, value in arguments.items() if value]:
        raise InputError(f"{listing(given)}: it does not apply to {drawn}. Leave it out.")


def _rows(tables: RegionTables, table: str, technology: str | None, weather: str | None) -> tuple[pd.DataFrame, str]:
    """The rows of one technology and weather source, and that technology's name."""
    rows = tables.connection.execute(f"FROM {table} WHERE region_set = ? ORDER BY ALL", [tables.region_set]).df()
    if rows.empty:
        raise InputError(f"the table {table} has no rows for these regions. It needs `technologies` and `weather`.")
    technology = chosen("technology", technology, rows["technology"].tolist())
    rows = rows[rows["technology"] == technology]
    return rows[rows["weather"] == chosen("weather", weather, rows["weather"].tolist())], technology


def _own_values(series: "pd.Series", index: pd.Index) -> np.ndarray:
    if not pd.api.types.is_numeric_dtype(series):
        raise InputError(f"quantity: the Series holds {series.dtype}. Give numbers, such as with `astype(float)`.")
    if series.index.has_duplicates:
        raise InputError("quantity: the Series repeats regions. Give each one value, such as with `groupby(level=0)`.")
    if unknown := [label for label in series.index if label not in index]:
        raise InputError(
            f"quantity: {listing(map(repr, unknown))} name no region. Index the Series by {listing(map(repr, index))}."
        )
    return series.reindex(index).to_numpy(float, na_value=np.nan)


def _between(frame: pd.DataFrame, start: str | None, end: str | None) -> pd.DataFrame:
    period = f"{frame.index[0]:%Y-%m-%d} to {frame.index[-1]:%Y-%m-%d}"
    try:
        # As text, a year, a month or a day stands for all its hours.
        hours = frame.loc[slice(*(None if one is None else str(one) for one in (start, end)))]
    except (KeyError, TypeError, ValueError):
        hours = frame.iloc[:0]
    if hours.empty:
        raise InputError(f"start, end: there are no hours from {start} to {end}. Give dates from {period}.")
    return hours


def _bounds(raster: "xr.DataArray") -> tuple[float, float, float, float]:
    west, side, _, north, *_ = map(float, raster["spatial_ref"].attrs["GeoTransform"].split())
    return west, north - side * raster.sizes["lat"], west + side * raster.sizes["lon"], north


def _grown(bounds: list[float], raster: "xr.DataArray") -> list[float]:
    """So that they hold every pixel that has a value."""
    is_known = raster.notnull()
    x = [*bounds[::2], *raster["lon"][is_known.any("lat")].to_numpy()]
    y = [*bounds[1::2], *raster["lat"][is_known.any("lon")].to_numpy()]
    return [min(x), min(y), max(x), max(y)]


def _solutions(result: object) -> pd.DataFrame:
    solutions = getattr(result, "solutions", None)
    if not isinstance(solutions, pd.DataFrame) or "risk" not in solutions:
        raise InputError("optimisation: it has no frontier. Give a name, or the result of `optimise('mean_variance')`.")
    return solutions
