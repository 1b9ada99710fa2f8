"""The optimisations that a study wants run."""

from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Discriminator, Field, Tag, model_validator

from ..base import ONE_TEXT, Fraction, Name, Positive, Settings, Text, as_list
from .demand import PowerSeries

SeriesForm = Literal["absolute", "hourly_anomalies", "daily_anomalies", "monthly_anomalies"]
FINDS_SHARES = ("od", "ods")
MEAN_VARIANCE = "mean_variance"


def _check_range(ends: list[float]) -> list[float]:
    if len(ends) != 2 or ends[0] > ends[1]:
        raise ValueError("a range is [least, most].")
    return ends


_Size = Annotated[float, Field(ge=0)]
Amount = Annotated[
    Annotated[_Size, Tag("<fixed>")] | Annotated[Annotated[list[_Size], AfterValidator(_check_range)], Tag("<range>")],
    Discriminator(lambda value: "<range>" if isinstance(value, list) else "<fixed>"),
]
_Reference = Annotated[
    Annotated[Literal["zero", "demand", "residual_demand"], Tag("<named>")] | Annotated[PowerSeries, Tag("<file>")],
    Discriminator(lambda value: "<named>" if isinstance(value, str) and "." not in value else "<file>"),
]
_FLEET_MIXES = ("existing", "low_risk", "high_penetration", "full_repowering")
_FIT_KEYS = ("series", "reference")
_MEAN_VARIANCE_KEYS = (
    *("strategy", "penetration", "correct_pv", "frontier_points", "max_penetration", "mixes", "by_year", "granularity"),
    *("conventional_share", "saturation_share"),
)


class MinimumProduction(Settings):
    of: Literal["fleet", "demand", "residual_demand"]
    """What the mix's output is compared with in each calendar month. `fleet` is today's mix spread evenly."""
    share: Positive = 1
    """The share of it that the output must reach."""
    hours: Literal["all", "night"] = "all"
    """The hours that count."""

    short_forms = ONE_TEXT

    @classmethod
    def expand(cls, value: Any) -> Any:
        return {"of": value} if isinstance(value, str) else super().expand(value)


class Optimisation(Settings):
    method: Literal["od", "ods", "ol", "ols", "mean_variance"]
    """CLIMAX's four problems, or the frontier of penetration and risk."""
    region_set: Name | None = None
    """The region set, where the study has several."""
    region_sets: dict[Name, Name] = Field(default={})
    """For a technology, a region set of its own."""
    cells: bool = False
    """Whether to choose among single weather cells, and not among regions."""
    weather: Name | None = None
    """The weather source, where the study has several."""
    technologies: list[Name] | None = None
    """By default those under `totals` for od and ol; otherwise all wind and solar that is named after its kind."""
    totals: dict[Name, Amount] = Field(default={})
    """Each technology's total, or [least, most]: shares for od and ods, else MW. od and ol take today's by default."""
    total_mw: Amount | Literal["existing"] | None = None
    """All capacity together, or [least, most]. For od and ods it turns shares into MW."""
    regional: dict[Name, dict[Text, Amount]] = Field(default={})
    """For each technology and region, [least, most], in the unit of `totals`."""
    bounds: Annotated[list[Literal["potential", "existing"]], BeforeValidator(as_list)] = Field(default=[])
    """No more than each region's potential, and no less than what stands there."""
    minimum_production: MinimumProduction | None = None
    """The least mean output in each calendar month."""
    rs2w: bool | Positive = False
    """Whether solar gets no less than wind if its mean capacity factor is higher, and the reverse; or that ratio."""
    solver: Name | None = None
    """A solver in Pyomo, in place of the bundled one."""
    series: SeriesForm = "daily_anomalies"
    """For CLIMAX: the capacity factors themselves, or their departures from the usual."""
    reference: _Reference = "zero"
    """For CLIMAX: what the output is to follow: zero, demand, residual_demand, or a table of power."""
    demand: Literal["observed", "modelled"] = "observed"
    """The load of the study's period, or what `demand.from_temperature` gives for each year of weather."""
    strategy: Literal["global", "technology", "base"] = "global"
    """For mean_variance: all covariances count, only those within a region, or none."""
    penetration: Literal["ratio_of_means", "mean_of_ratios"] = "ratio_of_means"
    """Mean output over mean demand, or the mean of their hourly ratio."""
    correct_pv: bool = False
    """Whether all PV sites have the same predictable course, so that only their weather tells them apart."""
    frontier_points: Annotated[int, Field(ge=0, le=10_000)] = 20
    """The number of points on the frontier."""
    max_penetration: Positive = 1
    """Where the frontier stops if no limit stops it."""
    mixes: dict[Name, dict[Name, dict[Text, _Size]]] = Field(default={})
    """Mixes to evaluate, by name: for each technology and region, its MW."""
    by_year: bool = False
    """Whether to find the best ratio for each year of each weather source, too."""
    granularity: bool = False
    """Whether to find how the best ratio falls as sites are merged."""
    conventional_share: Fraction = 0.8
    """The share of peak demand that other plants can meet. Beyond it there is a shortage."""
    saturation_share: Positive = 0.4
    """The share of demand above which the mix saturates the grid."""

    @model_validator(mode="after")
    def _check_method(self) -> Self:
        for key in _FIT_KEYS if self.method == MEAN_VARIANCE else _MEAN_VARIANCE_KEYS:
            if getattr(self, key) != type(self).model_fields[key].default:
                raise ValueError(f"{key} does not apply to the method {self.method}.")
        if self.method in ("od", "ol"):
            if any(isinstance(amount, list) for amount in self.totals.values()):
                raise ValueError(f"{self.method} has fixed totals. For ranges, use {self.method}s.")
            if self.rs2w:
                raise ValueError(f"{self.method} has fixed totals, so rs2w cannot act. Use {self.method}s.")
        fixed = sum(amount for amount in self.totals.values() if not isinstance(amount, list))
        if self.method == "od" and self.totals and abs(fixed - 1) > 1e-6:
            raise ValueError(f"totals must sum to 1, but they sum to {fixed:g}.")
        if self.method in FINDS_SHARES and (isinstance(self.total_mw, list) or self.total_mw == 0):
            raise ValueError(f"{self.method} finds shares, so total_mw must be one amount above 0.")
        if self.uses("residual_demand") and "existing" in self.bounds:
            raise ValueError(
                "residual demand has the existing plants taken out, so `bounds: existing` counts them twice."
            )
        return self

    def uses(self, series: str) -> bool:
        return series in (self.reference, self.minimum_production and self.minimum_production.of)

    @property
    def frontier_names(self) -> list[str]:
        count = self.frontier_points
        return [f"frontier_{number:0{len(str(count))}}" for number in range(1, count + 1)]

    def solutions(self, years: list[tuple[str, int]], *, has_plants: bool) -> list[str]:
        """The names that its solutions can have. `years` are those of each weather source."""
        if self.method != MEAN_VARIANCE:
            return ["optimum"]
        regional = [amount for amounts in self.regional.values() for amount in amounts.values()]
        amounts = [self.total_mw, *self.totals.values(), *regional]
        has_minimum = any(amount[0] if isinstance(amount, list) else amount for amount in amounts)
        names = ["best_ratio", *self.mixes, *(_FLEET_MIXES if has_plants else ())]
        if has_minimum or self.minimum_production or (has_plants and "existing" in self.bounds):
            names.append("minimum_risk")  # which is otherwise to build nothing
        names += [f"best_ratio_{weather}_{year}" for weather, year in years if self.by_year]
        return names + self.frontier_names
