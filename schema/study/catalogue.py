"""The data sets that a study can download by name: those of `data/catalogue.yaml`, and its own."""

import re
from functools import cache
from importlib.resources import files
from typing import Annotated, Any, Literal, Self

import yaml
from pydantic import BeforeValidator, Field, model_validator

from ..errors import suggestion
from .base import Positive, Settings, Text, as_list

Sha256 = Annotated[str, Field(pattern=r"^[0-9a-fA-F]{64}$")]
_Texts = Annotated[list[Text], BeforeValidator(as_list)]
_PLACEHOLDERS = {
    "iso3": "countries",
    "iso3_lower": "countries",
    "iso2": "countries",
    "level": "level",
    "height_m": "height_m",
    "year": "year",
    "month": None,
    "file": None,
    "tile": None,
}
"""What an address may hold in braces, and the key of `fetch` that fills it."""


class Tiling(Settings):
    size_deg: Positive
    """The side of a tile."""
    name: Annotated[str, Field(pattern=r"^[\w./-]*(\{(south|west|row|column)\}[\w./-]*){2,}$")]
    """A tile's name, from its corner as {south} and {west} (N09, W078), or from its {row} and {column}."""
    example: Text
    """The name of a tile that exists, for `fetch --check`."""
    west: float = -180
    """Where column 1 starts."""
    north: float = 90
    """Where row 1 starts."""


class ZarrStore(Settings):
    addresses: Annotated[_Texts, Field(min_length=1)]
    """Tried in order."""
    key: Literal["cds", "earth_data_hub"] | None = None
    """The account whose key it needs. A key goes only to the built-in addresses."""
    variables: dict[str, str]
    """Its name for each of ERA5's short names that it holds."""
    time_axis: str = "time"
    """The name of its axis of times."""
    chunks: Annotated[list[Annotated[int, Field(ge=1)]], Field(min_length=3, max_length=3)]
    """The hours, rows and columns of a chunk, for the estimate of a transfer."""
    first_latitude: Literal[90, -90] = 90
    """Where its rows start, for the estimate."""
    first_longitude: Literal[0, -180] = 0
    """Where its columns start, for the estimate."""


class DataSet(Settings):
    title: str | None = None
    """What it is, for the report."""
    version: Text
    """The edition. The cache keeps each apart."""
    licence: str
    """The terms of use, such as CC BY 4.0."""
    licence_address: str | None = None
    """Where the licence differs by file: a JSON file that states it, with the same braces, then # and its key."""
    non_commercial: bool = False
    """Whether the licence forbids commercial use."""
    citation: str
    """How its provider asks to be credited."""
    serves: _Texts = Field(default=[])
    """The study keys whose readers take it, such as `plants` or `layers.land_cover`. By default, any."""
    addresses: Annotated[_Texts, Field(min_length=1)]
    """Tried in order. They may hold {iso3}, {iso3_lower}, {iso2}, {level}, {height_m}, {year}, {file} and {tile}."""
    layout: Literal["file", "raster", "era5", "merra2"] = "file"
    """How it is cut into files. `file` is one whole file, or one for each country or each of `files`."""
    tiles: Tiling | None = None
    """For the layout `raster`: what {tile} stands for. Without it, windows are cut from one GeoTIFF."""
    files: _Texts = Field(default=[])
    """What {file} stands for."""
    name: str | None = None
    """The file's name, with the same braces, where the address does not end in it."""
    sha256: Sha256 | None = None
    """The checksum of a single file that never changes."""
    size_mb: Positive | None = None
    """About how large one file is, or for the layout `raster` one square degree."""
    may_be_absent: bool = False
    """Whether status 404 means that there is nothing for that country or tile."""
    countries: _Texts = Field(default=[])
    """The ISO 3166 codes of the countries that it covers. By default, all."""
    years: list[int] = Field(default=[])
    """The first and the last whole year that it holds, or each year for which {year} can stand."""
    complements: _Texts = Field(default=[])
    """The data sets that hold what it leaves out, and that `init --country` names with it."""
    stores: dict[Literal["google", "ecmwf", "earth_data_hub"], ZarrStore] = Field(default={})
    """For ERA5: the Zarr stores that hold it too."""
    options: dict[str, Any] = Field(default={})
    """For a built-in data set, the reader's options that apply unless the source gives them."""

    @model_validator(mode="after")
    def _check_addresses(self) -> Self:
        if not all(re.match(r"https?://[^/]", address) for address in self.addresses):
            raise ValueError("each address must start with http:// or https://.")
        for name in sorted(self.placeholders - set(_PLACEHOLDERS)):
            raise ValueError(f"{{{name}}} cannot be filled in. {suggestion(name, _PLACEHOLDERS)}")
        if bool(self.tiles) != ("tile" in self.placeholders) or (self.tiles and self.layout != "raster"):
            raise ValueError("`tiles`, {tile} in the addresses and `layout: raster` go together. Give all three.")
        if self.layout == "raster" and self.placeholders - {"tile", "year", "height_m"}:
            raise ValueError(
                "the addresses of a raster may hold only {tile}, {year} and {height_m}. Use `layout: file`."
            )
        if bool(self.files) != ("file" in self.placeholders):
            raise ValueError("`files` and {file} in the addresses go together. Give both, or neither.")
        return self

    @property
    def placeholders(self) -> set[str]:
        return {name for text in (*self.addresses, self.name or "") for name in re.findall(r"{(\w+)}", text)}

    def nearest_year(self, year: int) -> int:
        if not self.years:
            return year
        if "year" in self.placeholders:
            return min(self.years, key=lambda edition: abs(edition - year))
        return min(max(year, self.years[0]), self.years[-1])

    @property
    def is_weather(self) -> bool:
        return self.layout in ("era5", "merra2")

    @property
    def is_cut_to_area(self) -> bool:
        return self.layout != "file"

    @property
    def download_keys(self) -> set[str]:
        """The keys of `fetch` that mean something for it."""
        keys = {key for name in self.placeholders if (key := _PLACEHOLDERS[name])}
        if self.layout == "era5":
            keys.add("store")
        return keys | {"area"} if self.is_cut_to_area else keys


@cache
def built_in_catalogue() -> dict[str, DataSet]:
    text = (files(__package__.rpartition(".")[0]) / "data" / "catalogue.yaml").read_text(encoding="utf-8")
    entries = yaml.load(text, Loader=getattr(yaml, "CSafeLoader", yaml.SafeLoader))
    return {name: DataSet.model_validate(entry) for name, entry in entries.items()}
