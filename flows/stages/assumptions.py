"""The study's assumptions, and the record of its own settings."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from ...etl.readers.assumptions.dictionaries import Dictionaries
from ...etl.transforms.assumptions import assumption_set, gather_assumptions
from ...etl.transforms.descriptions import describe_study
from ...schema.assumptions import AssumptionSet
from ...schema.study.period import Period
from ...schema.study.sections.supply import Assumptions
from ...schema.study.sections.technologies import Technology
from ..engine.context import BuildContext


@dataclass(frozen=True)
class Assumed:
    parameters: AssumptionSet = field(default_factory=AssumptionSet.defaults)
    dictionaries: Dictionaries = field(default_factory=Dictionaries)


def read_assumptions(context: BuildContext, given: Assumptions, technologies: Iterable[str]) -> Assumed:
    context = context.at("assumptions")
    sources = [(source, context.files(source)) for source in given.files]
    result = context.run("Assumptions", gather_assumptions, sources, given.values, sorted(technologies))
    return Assumed(assumption_set(result.facts["entries"]), result.fact("dictionaries", Dictionaries))


def record_study(context: BuildContext, period: Period, technologies: Mapping[str, Technology]) -> None:
    described = {name: (str(entry.kind), entry.model_dump_json()) for name, entry in technologies.items()}
    context.at("study").run("Study", describe_study, period, described)
