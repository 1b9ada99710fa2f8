"""What an optimisation needs. Each rule is applied to the preview before a build, and to the warehouse by a run."""

from collections.abc import Mapping

from ....schema import limits
from ....schema.errors import InputError, listing, suggestion
from ....schema.kinds import KINDS
from ....schema.study.sections.optimisations import FINDS_SHARES, Optimisation
from ....sql.selection import Hours


def require_settings(settings: Optimisation, kinds: Mapping[str, str]) -> None:
    """`kinds` holds that of each chosen technology."""
    problems = []
    if settings.method in ("od", "ol") and settings.totals and (lacking := sorted(set(kinds) - set(settings.totals))):
        problems.append(f"totals: {settings.method} needs one for {listing(lacking)} too.")
    if settings.rs2w and not {"sun", "wind"} <= {KINDS[kind].resource for kind in kinds.values()}:
        problems.append("rs2w compares solar with wind, so it needs both among the technologies.")
    in_mw = [name for name in ("demand", "residual_demand") if settings.uses(name)]
    in_mw += [f"bounds: {bound}" for bound in settings.bounds]
    if not isinstance(settings.reference, str):
        in_mw.append("reference")
        if settings.reference.year:
            problems.append("reference: `year` does not apply here. Give the series for the weather's own hours.")
    if in_mw and settings.method in FINDS_SHARES and settings.total_mw is None:
        problems.append(f"{in_mw[0]} is in MW, and {settings.method} finds shares. Give `total_mw`.")
    if problems:
        raise InputError(*problems)


def require_existing(settings: Optimisation, technologies: list[str], *, has_plants: bool) -> None:
    needs = {
        "Without `totals`, it": settings.method in ("od", "ol") and not settings.totals,
        "total_mw: existing": settings.total_mw == "existing",
        "minimum_production: fleet": settings.uses("fleet"),
    }
    if not has_plants and (what := next((name for name, applies in needs.items() if applies), None)):
        raise InputError(f"{what} needs existing plants of {listing(technologies)}, and there are none. Add `plants`.")


def require_few_sites(count: int) -> None:
    if count > limits.OPTIMISATION_SITES:
        raise InputError(
            f"there are {count:,} sites to choose among, and the limit is {limits.OPTIMISATION_SITES:,}. "
            "Use coarser regions."
        )


def require_whole_year(study: Hours, hours: Hours, what: str) -> None:
    """Weather beyond the period meets the period's nearest whole year."""
    if not (study.holds(hours) or study.whole_years()):
        raise InputError(f"the {what} covers {study}, and the weather also {hours}. Build a period of a whole year.")


def site_position(names: list[str], technology: str, region: str) -> int:
    if (name := f"{technology} in {region}") not in names:
        raise InputError(f"there is no {name}. {suggestion(name, names)}")
    return names.index(name)


def require_own_names(settings: Optimisation, found: list[str]) -> None:
    if taken := sorted(set(found) & set(settings.mixes)):
        raise InputError(f"mixes: {listing(taken)} names a mix that is found. Choose another name.")


def no_series(technology: str, weather: str) -> InputError:
    return InputError(f"weather.{weather} gives no series for {technology}. Choose another source.")


def no_cells(technology: str) -> InputError:
    return InputError(f"cells: the series of {technology} are imported, so it has no weather cells.")


def imported_too_short(hours: Hours) -> InputError:
    return InputError(f"the imported series do not cover {hours}. Use a weather source with the study's period.")


def no_demand() -> InputError:
    return InputError("this needs demand, and the warehouse has none. Add `demand` to the study.")


def no_modelled_demand(weather: str) -> InputError:
    return InputError(f"there is no modelled demand from {weather}. Add `demand.from_temperature`.")
