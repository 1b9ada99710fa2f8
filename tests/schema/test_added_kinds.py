"""A newcomer's mistakes in a kind of technology are refused, where they would give wrong numbers."""

from dataclasses import dataclass
from typing import ClassVar, Literal

import pytest

from wattshed.etl import Physics, SitedTechnology, TechnologyKind
from wattshed.etl.transforms.renewables.conversion import lacking_variables
from wattshed.schema import InputError
from wattshed.schema.assumptions import AssumptionSet
from wattshed.schema.kinds import KINDS
from wattshed.schema.study.sections.technologies import settings_by_kind

COSTS = {"investment_eur_per_mw": 1, "fixed_eur_per_mw": 1, "lifetime_years": 9, "mean_year": 2020, "year_spread": 1}


class Bare(SitedTechnology):
    kind: Literal["novel"] = "novel"


class Plain(Bare):
    power_density_mw_per_km2: float = 2

    def physics(self):
        raise NotImplementedError


class OnLakes(Plain):
    default_availability: ClassVar = {"water": 0.1}
    default_buffers_m: ClassVar = {"protected_area": 0}


@pytest.fixture
def add(monkeypatch):
    def add_kind(**traits):
        kind = TechnologyKind(label="novel", colour="#000000", **{"operation": "variable"} | traits)
        monkeypatch.setattr(KINDS, "_entries", dict.fromkeys([*KINDS, "novel"]) | KINDS._entries)
        monkeypatch.setitem(KINDS._loaded, "novel", kind)

    return add_kind


@pytest.mark.parametrize(
    ("settings", "ground", "message"),
    [
        (OnLakes, "sea", "the sea has no land classes"),
        (Bare, "land", "need the method `physics`"),
        (Bare, "land", "a default for power_density_mw_per_km2"),
    ],
)
def test_wrong_settings_are_refused(add, settings, ground, message):
    add(settings=settings, ground=ground)
    with pytest.raises(InputError, match=message):
        settings_by_kind.__wrapped__()


def test_a_study_must_have_the_layers_by_which_a_kind_is_sited(add):
    add(settings=OnLakes, ground="land")
    assert dict(OnLakes().missing_layers(["protected_areas"])).keys() == {"availability", "default_exclusions"}
    assert not dict(OnLakes().missing_layers(["land_cover", "protected_area"]))
    assert not dict(OnLakes(availability=0.01).missing_layers([]))
    assert not dict(Plain().missing_layers([]))


def test_a_kind_of_wind_follows_the_wind_atlas(add):
    add(settings=Plain, ground="land", resource="wind")
    found = Plain().downscaling(["solar_atlas", "wind_atlas"])
    assert (found.atlas, found.power, Plain().downscaling(["solar_atlas"]).atlas) == ("wind_atlas", 3, None)


def test_a_store_states_its_losses_and_a_plant_that_it_emits(add):
    add(operation="storage", assumptions=COSTS | {"storage_hours": 100})
    with pytest.raises(InputError, match="efficiency"):
        AssumptionSet.defaults()
    with pytest.raises(ValueError, match="emits_co2=True"):
        add(operation="dispatchable", assumptions=COSTS | {"efficiency": 0.3, "co2_t_per_mwh_fuel": 0.38})


def test_a_misspelt_variable_is_not_blamed_on_the_weather():
    @dataclass(frozen=True, kw_only=True)
    class Misspelt(Physics):
        def needs(self):
            return ["wind_m_s"]

        def capacity_factors(self, weather):
            raise NotImplementedError

    with pytest.raises(InputError, match="Did you mean 'wind_ms'"):
        lacking_variables(Misspelt(losses=0), [])
