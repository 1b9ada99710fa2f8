"""Readers of providers' files, kinds of technology, the transforms that make the warehouse's tables, and the demo."""

from ..schema.kinds import TechnologyKind
from ..schema.physics import Physics, WeatherBlock
from ..schema.study.sections.technologies import SitedTechnology

__all__ = ["Physics", "SitedTechnology", "TechnologyKind", "WeatherBlock"]
