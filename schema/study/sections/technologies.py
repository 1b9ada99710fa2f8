"""What the settings of all kinds of technology share. Each kind's own are in `etl/technologies/`."""

from abc import abstractmethod
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from functools import cache
from inspect import get_annotations, isabstract
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Literal, Self, Union, cast, get_args

from pydantic import BeforeValidator, Discriminator, Field, GetPydanticSchema, Tag, field_validator, model_validator

from ...defaults import land_classes
from ...errors import InputError, listing, nearest, suggestion
from ...kinds import KINDS, TechnologyKind
from ...physics import Physics
from ..base import Fraction, Positive, Settings, Text, as_list
from ..sources import SeriesSource, TableSource, ZoneSource, is_source
from .calibration import Calibration
from .demand import PowerSeries
from .exclusions import DEPTH, SLOPE, Exclusion
from .runoff import Runoff
from .wakes import Wakes

_ALL_LAND = dict.fromkeys(land_classes(), 1.0)
Loss = Annotated[float, Field(ge=0, lt=1)]
GroundCover = float | Callable[[Any, Any], Any]
"""One share, or a function of arrays of longitude and latitude."""
_Availability = Annotated[
    Annotated[Fraction, Tag("<all>")] | Annotated[dict[str, Fraction], Tag("<classes>")],
    Discriminator(lambda value: "<classes>" if isinstance(value, dict) else "<all>"),
]
_Classes = Annotated[
    Annotated[int, Field(ge=1, le=50), Tag("<count>")]
    | Annotated[list[Positive], Field(max_length=50), Tag("<edges>")],
    Discriminator(lambda value: "<edges>" if isinstance(value, list) else "<count>"),
]


class ImportedSeries(SeriesSource):
    zones: ZoneSource | None = None
    """The areas that the columns are for, if they are not countries."""
    suffix: Text | None = None
    """Picks pyGRETA's columns, which are named `zone.suffix`, such as q50."""


class CubicTurbine(Settings):
    cut_in_ms: Annotated[float, Field(ge=0)]
    """Speed at which output starts."""
    rated_ms: Positive
    """Speed at which output reaches the rating."""
    cut_out_ms: Annotated[Positive, Field(le=50)]
    """Speed above which the turbine stops."""

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if not self.cut_in_ms < self.rated_ms <= self.cut_out_ms:
            raise ValueError("the speeds must rise from cut_in_ms through rated_ms to cut_out_ms.")
        return self


class CurveFile(TableSource):
    """A table with a column of wind speeds in m/s and one of power in any unit."""

    cut_out_ms: Annotated[Positive, Field(le=50)] | None = None
    """Speed above which the turbine stops. By default it is the curve's last."""


def _turbine_form(value: Any) -> str:
    if isinstance(value, str):
        return "<file>" if value.lower().endswith((".csv", ".tsv", ".txt", ".xlsx", ".parquet")) else "<name>"
    return "<file>" if is_source(value) and not isinstance(value, CubicTurbine) else "<cubic>"


Turbine = Annotated[
    Annotated[str, Tag("<name>")] | Annotated[CurveFile, Tag("<file>")] | Annotated[CubicTurbine, Tag("<cubic>")],
    Discriminator(_turbine_form),
]


@dataclass(frozen=True, kw_only=True)
class Downscaling:
    """What varies the resource within a weather cell."""

    atlas: str | None = None
    """The layer that maps its long-run mean."""
    power: int = 1
    """The power of the atlas's values whose mean each weather cell keeps: 3 for wind, so that energy is kept."""
    roughness: bool = False
    terrain: bool = False
    hub_height_m: float | None = None
    hellmann: dict[str, float] | None = None
    """The exponents of the land classes whose roughness is not the default."""
    terrain_fit: str | None = None
    """To fit the terrain's factor to the wind atlas, how countries are weighted: `area`, `equal` or `capacity`."""


_ATLASES = {"sun": Downscaling(atlas="solar_atlas"), "wind": Downscaling(atlas="wind_atlas", power=3)}


class Technology(Settings):
    """An entry under `technologies`. Each kind's class declares `kind` as the `Literal` of its name."""

    if TYPE_CHECKING:
        kind: str

    @property
    def imported_series(self) -> ImportedSeries | None:
        """Its capacity factors, if they come from a table."""
        return getattr(self, "series", None)

    @property
    def imported_inflow(self) -> PowerSeries | None:
        """Its inflow, if that comes from a table."""
        return getattr(self, "inflow", None)

    @property
    def from_runoff(self) -> Runoff | None:
        """How its series or inflow comes from the weather's runoff, if it does."""
        settings = getattr(self, "runoff", None)
        return settings if isinstance(settings, Runoff) and not (self.imported_series or self.imported_inflow) else None

    @property
    def wind_farm(self) -> Wakes | None:
        """The farm whose wakes its power curve includes, if there is one."""
        return None


class SitedTechnology(Technology):
    """The settings of a kind that has a potential. A subclass declares `kind` and its own keys, and gives `physics`.

    Its fields are keys of the study file, and their docstrings are the keys' help. With a field `max_slope_percent` or
    `max_depth_m`, steeper ground or deeper water is excluded.

    Args:
        data: The keys of its entry in the study.
    """

    default_buffers_m: ClassVar[dict[str, float]] = {"protected_areas": 250, "settlements": 250}
    """The layers that it may not stand on, each with the distance to keep from it."""
    pygreta_buffers_m: ClassVar[dict[str, float]] = {
        **dict.fromkeys(("roads", "railways"), 125),
        **dict.fromkeys(("water", "rivers", "mines", "parks"), 250),
        **dict.fromkeys(("commercial", "industrial", "military", "recreation"), 0),
    }
    """The layers that `default_exclusions: pygreta` adds to those, with their distances. By default field PV's."""
    default_availability: ClassVar[dict[str, float]] = _ALL_LAND
    """The share of each land class that it may use. A class that is not named is excluded."""

    series: ImportedSeries | None = None
    """Hourly capacity factors by zone, in place of the weather. They are used as they are, with no losses."""
    calibrate: Calibration | None = None
    """Observed output that the series are made to meet. `calibrate: statistics` is short for the statistics'."""
    losses: Loss = 0.25
    """Share of the output that is lost. For PV, the effect of temperature comes on top."""
    power_density_mw_per_km2: Positive = 160
    """Capacity on a km² of available ground; for PV, on a km² of modules."""
    availability: _Availability | None = None
    """The share of eligible ground that may be used: one for all, or one for each land class to change. 0 excludes a
    class.
    """
    exclude: Annotated[list[Exclusion], BeforeValidator(as_list)] = Field(default=[])
    """Rules that add to the default ones."""
    default_exclusions: Literal[True, False, "pygreta"] = True
    """Whether the layers protected_areas and settlements are excluded with their default buffers. `pygreta` adds
    [roads, railways, airports, water and more](renewables.md#pygretas-exclusions).
    """
    quantiles: Annotated[list[Annotated[int, Field(ge=0, le=100)]], BeforeValidator(as_list)] = Field(default=[])
    """Percentages at which to pick a site in each region, with its series. 100 is the best site."""
    resource_classes: _Classes | None = None
    """A number of classes of equal potential in each region, or the full-load hours at which classes part."""

    @field_validator("availability")
    @classmethod
    def _check_classes(cls, availability: Any) -> Any:
        for name in availability if isinstance(availability, dict) else ():
            if name not in land_classes():
                raise ValueError(f"'{name}' is not a land class. {suggestion(name, land_classes())}")
        return availability

    @property
    def surface(self) -> str:
        """`land` or `sea`."""
        return "sea" if KINDS[self.kind].ground == "sea" else "land"

    @abstractmethod
    def physics(self) -> Physics:
        """What turns weather into its capacity factors.

        Returns:
            The physics, with only those settings that change its output.
        """

    def exclusions(self, layers: Collection[str]) -> list[Exclusion]:
        """The rules that decide which ground is eligible.

        Args:
            layers: The names of the study's layers.

        Returns:
            Its default rules for those layers that the study has, and then the study's own rules.
        """
        limits = {SLOPE: getattr(self, "max_slope_percent", None), DEPTH: getattr(self, "max_depth_m", None)}
        rules = [Exclusion(layer=name, above=limit) for name, limit in limits.items() if limit]
        if self.default_exclusions:
            rules += [Exclusion(layer=name, buffer_m=buffer_m) for name, buffer_m in self.default_buffers_m.items()]
        if self.default_exclusions == "pygreta":
            rules += [Exclusion(layer=name, buffer_m=buffer_m) for name, buffer_m in self.pygreta_buffers_m.items()]
        return [rule for rule in rules if rule.layer in layers] + self.exclude

    def uniform_availability(self, layers: Collection[str]) -> float | None:
        """The share of eligible ground that it may use, where land cover does not decide that.

        Args:
            layers: The names of the study's layers.

        Returns:
            A fraction, or None to use `default_availability`.
        """
        return 1.0 if self.surface == "sea" else None

    def ground_cover(self) -> GroundCover:
        """The share of available ground that its power density applies to.

        Returns:
            A fraction, or a function that gives fractions from arrays of longitude and latitude in degrees.
        """
        return 1

    def downscaling(self, layers: Collection[str]) -> Downscaling:
        """What gives the pixels of a weather cell their resource factors.

        Args:
            layers: The names of the study's layers.

        Returns:
            By default the atlas of its resource, if the study has one.
        """
        found = _ATLASES.get(KINDS[self.kind].resource or "")
        return found if found and found.atlas in layers else Downscaling()

    def power_curve(self) -> tuple[Turbine, float] | None:
        """The curve that its physics gets as `power_curve`.

        Returns:
            The turbine, and the scatter to smooth its curve over as a share of the speed; or None if it has none.
        """
        return None

    def for_fleet(self) -> Self | None:
        """The settings for the series of existing plants.

        Returns:
            None if they are those of new plants.
        """
        return None

    def missing_layers(self, layers: Collection[str]) -> Iterator[tuple[str, str]]:
        """Checks its keys against the study's layers.

        Args:
            layers: The names of the study's layers.

        Returns:
            Each key that needs a layer which the study lacks, with the message for it.
        """
        if isinstance(self.availability, dict) and ("land_cover" not in layers or self.surface == "sea"):
            yield "availability", "shares by class need land cover. Give one share for all."
        if self.default_exclusions == "pygreta" and not any(name in layers for name in self.pygreta_buffers_m):
            names = listing(self.pygreta_buffers_m, most=20)
            remedy = f"Add a layer named one of {names}" if self.pygreta_buffers_m else "Remove the key"
            yield "default_exclusions", f"pygreta would exclude nothing more for {self.kind}. {remedy}."
        if self.kind not in KINDS.added:  # the manual says what a built-in kind does without each layer
            return
        by_class = self.default_availability is not _ALL_LAND and self.uniform_availability(layers) is None
        if by_class and self.availability is None and "land_cover" not in layers:
            yield "availability", f"{self.kind} is sited by land class. Add land_cover, or give one share for all."
        for name in self.default_buffers_m.keys() - layers if self.default_exclusions else ():
            if similar := nearest(name, set(layers) - set(self.default_buffers_m)):
                yield "default_exclusions", f"{self.kind} avoids the layer {name}, not {similar}. Rename one of them."


@cache
def settings_by_kind() -> dict[str, type[Technology]]:
    """For the kinds that a study can name under `technologies`."""
    if faults := [f"the kind {name}: {fault}" for name, kind in KINDS.items() for fault in _faults(name, kind)]:
        raise InputError(*faults)
    return {name: cast(type[Technology], kind.settings) for name, kind in KINDS.items() if kind.settings}


def _faults(name: str, kind: TechnologyKind) -> Iterator[str]:
    """Mistakes in a kind's settings class that would pass in silence."""
    if (settings := kind.settings) is None:
        return
    declared = settings.model_fields.get("kind")
    if not (issubclass(settings, Technology) and declared and get_args(declared.annotation) == (name,)):
        yield f"its settings must be a SitedTechnology with `kind: Literal['{name}']`."
    elif issubclass(settings, SitedTechnology):
        if not (kind.ground and kind.is_variable):
            yield "it has a potential, so it needs a `ground` and must be 'variable'."
        if isabstract(settings):
            yield "its settings need the method `physics`."
        if unknown := min(settings.default_availability.keys() - land_classes(), default=None):
            yield f"'{unknown}' is no land class. {suggestion(unknown, land_classes())}"
        if kind.ground == "sea" and settings.default_availability is not _ALL_LAND:
            yield "the sea has no land classes. Replace `default_availability` by a default for the key `availability`."
        own = [get_annotations(base) for base in settings.__mro__ if base is not SitedTechnology]
        if name in KINDS.added and not any("power_density_mw_per_km2" in fields for fields in own):
            yield "give its settings a default for power_density_mw_per_km2."


def with_kinds(technologies: Any) -> Any:
    """Give each entry the kind that its name implies."""
    if not isinstance(technologies, dict):
        return technologies
    complete = {}
    for name, entry in technologies.items():
        if entry is None or isinstance(entry, dict):
            entry = {"kind": name, **(entry or {})}
            kind = str(entry["kind"])
            if kind not in settings_by_kind():
                hint = " Under a name of your own, give `kind`." if kind == name else ""
                if kind in KINDS:
                    raise ValueError(f"{kind} has no potential or series to compute. Its costs go under `assumptions`.")
                raise ValueError(f"'{kind}' is not a kind of technology. {suggestion(kind, settings_by_kind())}{hint}")
            if name in KINDS and kind != name:
                raise ValueError(f"'{name}' is itself a kind, so it cannot be of kind '{kind}'. Rename it.")
        complete[name] = entry
    return complete


def _kind_tag(entry: Any) -> str:
    return f"<{entry['kind'] if isinstance(entry, dict) else getattr(entry, 'kind', next(iter(KINDS)))}>"


def _any_kind() -> Any:
    choices = tuple(Annotated[settings, Tag(f"<{name}>")] for name, settings in settings_by_kind().items())
    return Annotated[Union[choices], Discriminator(_kind_tag)]  # noqa: UP007


AnyTechnology = Annotated[Technology, GetPydanticSchema(lambda _, handler: handler.generate_schema(_any_kind()))]
"""The kinds are loaded when the first study is read, so their modules may import any other."""
WITH_KINDS = BeforeValidator(with_kinds)
