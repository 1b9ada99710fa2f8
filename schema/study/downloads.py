"""What a source can name to be downloaded. Its place under downloads/ follows from it, so no study chooses where to
write."""

import re
from typing import Annotated, Any, ClassVar, Literal, Self
from urllib.parse import unquote, urlsplit

from pydantic import BeforeValidator, Field, model_validator

from .base import Box, Settings, as_list

DOWNLOADS = "downloads"
_KEYS = {"url": {"url", "sha256"}, "era5": {"area"}, "merra2": {"area"}, "global_wind_atlas": {"countries", "height_m"}}


class Download(Settings):
    service: Literal["url", "era5", "merra2", "global_wind_atlas"] = "url"
    """Where it comes from. `fetch: era5` is short for the service alone."""
    url: str | None = None
    """An http or https address."""
    sha256: Annotated[str, Field(pattern=r"^[0-9a-fA-F]{64}$")] | None = None
    """The checksum that the file at the address must have."""
    area: Box | None = None
    """For weather: [west, south, east, north]. By default, the scope with a margin."""
    countries: Annotated[list[Annotated[str, Field(pattern="^[A-Z]{3}$")]], BeforeValidator(as_list)] = Field(
        default=[]
    )
    """For the wind atlas: ISO 3166 codes of three letters."""
    height_m: Literal[10, 50, 100, 150, 200] = 100
    """For the wind atlas: the height of its speeds."""

    short_forms: ClassVar = [{"enum": ["era5", "merra2"]}]

    @classmethod
    def expand(cls, value: Any) -> Any:
        return {"url" if "/" in value else "service": value} if isinstance(value, str) else super().expand(value)

    @model_validator(mode="after")
    def _check_keys(self) -> Self:
        if foreign := sorted(self.model_fields_set - _KEYS[self.service] - {"service"}):
            raise ValueError(f"{foreign[0]} is not for the service {self.service}. Remove it, or set `service`.")
        if self.service == "url" and not (re.match(r"https?://[^/]", self.url or "") and self.sha256):
            raise ValueError("give a `url` that starts with http:// or https://, and the file's `sha256`.")
        if self.service == "global_wind_atlas" and not self.countries:
            raise ValueError("give its `countries`, such as [DEU, DNK].")
        return self

    @property
    def patterns(self) -> list[str]:
        """Relative to the study file. For weather it is a glob, and for the others each file's path."""
        if self.service == "global_wind_atlas":
            return [f"{DOWNLOADS}/{self.service}/{code}_wind-speed_{self.height_m}m.tif" for code in self.countries]
        if self.url and self.sha256:
            name = re.sub(r"[^\w.-]", "_", unquote(urlsplit(self.url).path).rpartition("/")[2], flags=re.ASCII)
            return [f"{DOWNLOADS}/{self.sha256[:16].lower()}/{name.strip('.')[-100:] or 'file'}"]
        return [f"{DOWNLOADS}/{self.service}/*.nc"]
