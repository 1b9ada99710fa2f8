"""The sets and parameters of OSeMOSYS, as otoole 1.1 expects them."""

from dataclasses import dataclass

_SETS = {
    "r": "REGION", "t": "TECHNOLOGY", "f": "FUEL", "e": "EMISSION", "s": "STORAGE", "l": "TIMESLICE",
    "y": "YEAR", "m": "MODE_OF_OPERATION", "ls": "SEASON", "ld": "DAYTYPE", "lh": "DAILYTIMEBRACKET",
}  # fmt: skip
SETS = tuple(_SETS.values())
INTEGER_SETS = SETS[6:]
NO_LIMIT = -1

# The indices, the default and the names. Unlike in otoole's template, no storage is there for free.
_PARAMETERS: list[tuple[str, float, str]] = [
    ("r", 0, "DiscountRate"),
    ("r", 1, "DepreciationMethod"),
    ("l y", 0, "YearSplit"),
    ("l ls", 0, "Conversionls"),
    ("l ld", 0, "Conversionld"),
    ("l lh", 0, "Conversionlh"),
    ("lh y", 0, "DaySplit"),
    ("ls ld y", 7, "DaysInDayType"),
    ("r f y", 0, "SpecifiedAnnualDemand AccumulatedAnnualDemand ReserveMarginTagFuel RETagFuel TradeRoute"),
    ("r f l y", 0, "SpecifiedDemandProfile"),
    ("r t", 1, "CapacityToActivityUnit OperationalLife"),
    ("r t", 0, "TotalTechnologyModelPeriodActivityLowerLimit"),
    ("r t", NO_LIMIT, "TotalTechnologyModelPeriodActivityUpperLimit"),
    ("r t y", 0, "CapitalCost FixedCost ResidualCapacity CapacityOfOneTechnologyUnit TotalAnnualMinCapacity"),
    ("r t y", 0, "TotalAnnualMinCapacityInvestment TotalTechnologyAnnualActivityLowerLimit"),
    ("r t y", 0, "ReserveMarginTagTechnology RETagTechnology"),
    ("r t y", 1, "AvailabilityFactor"),
    ("r t y", NO_LIMIT, "TotalAnnualMaxCapacity TotalAnnualMaxCapacityInvestment"),
    ("r t y", NO_LIMIT, "TotalTechnologyAnnualActivityUpperLimit"),
    ("r t l y", 1, "CapacityFactor"),
    ("r t m y", 0, "VariableCost"),
    ("r t f m y", 0, "InputActivityRatio OutputActivityRatio"),
    ("r t e m y", 0, "EmissionActivityRatio"),
    ("r e y", NO_LIMIT, "AnnualEmissionLimit"),
    ("r e y", 0, "AnnualExogenousEmission EmissionsPenalty"),
    ("r e", NO_LIMIT, "ModelPeriodEmissionLimit"),
    ("r e", 0, "ModelPeriodExogenousEmission"),
    ("r y", 1, "ReserveMargin"),
    ("r y", 0, "REMinProductionTarget"),
    ("r t s m", 0, "TechnologyToStorage TechnologyFromStorage"),
    ("r s", 0, "DiscountRateStorage OperationalLifeStorage StorageLevelStart"),
    ("r s", 0, "StorageMaxChargeRate StorageMaxDischargeRate"),
    ("r s y", 0, "CapitalCostStorage MinStorageCharge ResidualStorageCapacity"),
]
_RESULTS = {
    "NewCapacity": "r t y",
    "TotalCapacityAnnual": "r t y",
    "NewStorageCapacity": "r s y",
    "RateOfActivity": "r l t m y",
    "ProductionByTechnologyAnnual": "r t f y",
    "AnnualEmissions": "r e y",
    "CapitalInvestment": "r t y",
    "AnnualFixedOperatingCost": "r t y",
    "AnnualVariableOperatingCost": "r t y",
}


@dataclass(frozen=True)
class Parameter:
    indices: list[str]
    default: float


def _indices(letters: str) -> list[str]:
    return [_SETS[letter] for letter in letters.split()]


PARAMETERS = {
    name: Parameter(_indices(letters), default) for letters, default, names in _PARAMETERS for name in names.split()
}
RESULTS = {name: Parameter(_indices(letters), 0) for name, letters in _RESULTS.items()}
