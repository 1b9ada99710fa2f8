"""What a source can name to be downloaded. No study chooses where under downloads/ a file is written."""

import re
from collections.abc import Iterator
from typing import Annotated, Any, ClassVar, Literal, Self
from urllib.parse import unquote, urlsplit

from pydantic import BaseModel, BeforeValidator, Field, PrivateAttr, model_validator

from .base import ONE_TEXT, Box, Name, Settings, as_list
from .catalogue import Sha256

DOWNLOADS = "downloads"
URL = "url"


class LockedFile(BaseModel):
    path: Annotated[str, Field(pattern=rf"^{DOWNLOADS}/\w[\w .+-]*/\w[\w.+-]*$")]
    """Relative to the study."""
    address: str
    sha256: str
    values_sha256: str | None = None
    """For a file that was cut from a larger one. Its bytes depend on the libraries that wrote it."""
    is_provisional: bool = False
    """Whether the provider will replace its values."""
    licence: str | None = None
    """Its own, where that differs within the data set."""


class LockedDownload(BaseModel):
    """What the last fetch brought for one download of a study."""

    study_key: str
    asked_for: str
    version: str
    area: str | None = None
    """For what is cut to an area: that area, as well-known text."""
    resolution_arcsec: int | None = None
    files: list[LockedFile]


class Download(Settings):
    service: Literal["url", "era5", "merra2", "global_wind_atlas"] | Name = URL
    """The name of a data set in the [catalogue](data.md). `fetch: era5` is short for the name alone."""
    url: str | None = None
    """In place of a data set: an http or https address."""
    sha256: Sha256 | None = None
    """The checksum that the file at the address must have."""
    area: Box | None = None
    """For weather and rasters: [west, south, east, north]. By default, the scope with a margin."""
    countries: Annotated[list[Annotated[str, Field(pattern="^[A-Z]{3}$")]], BeforeValidator(as_list)] = Field(
        default=[]
    )
    """For a data set that comes by country: ISO 3166 codes of three letters."""
    level: Annotated[int, Field(ge=0, le=5)] = 0
    """For boundaries: 0 for countries, 1 for their states or provinces, and so on."""
    year: Annotated[int, Field(ge=1900, le=2200)] | None = None
    """For a data set that comes by year."""
    height_m: Literal[10, 50, 100, 150, 200] = 100
    """For the wind atlas: the height of its speeds."""
    store: Literal["google", "ecmwf", "earth_data_hub", "cds"] | None = None
    """For ERA5: where it comes from. By default, the Zarr store that transfers least with the keys that you have."""

    short_forms: ClassVar = ONE_TEXT
    _locked: LockedDownload | None = PrivateAttr(None)

    @classmethod
    def expand(cls, value: Any) -> Any:
        return {"url" if "/" in value else "service": value} if isinstance(value, str) else super().expand(value)

    @model_validator(mode="after")
    def _check_url(self) -> Self:
        if self.service == URL and not (re.match(r"https?://[^/]", self.url or "") and self.sha256):
            raise ValueError("give a `url` that starts with http:// or https://, and the file's `sha256`.")
        return self

    @property
    def locked(self) -> LockedDownload | None:
        """None until the study's lock file is read, or if that does not list it."""
        return self._locked

    def lock(self, locked: LockedDownload) -> None:
        self._locked = locked

    @property
    def asked_for(self) -> str:
        """Its settings on one line. An address may hold a secret, so its checksum stands for it."""
        given = self.model_dump(exclude_defaults=True, exclude={"service", "url"})
        return " ".join([self.service, *(f"{key}={value}".replace("'", "") for key, value in given.items())])

    @property
    def folder(self) -> str:
        return f"{DOWNLOADS}/{self.sha256[:16].lower() if self.sha256 else self.service}"

    @property
    def patterns(self) -> list[str]:
        """Its files, relative to the study. With no lock file, they are where the first release put them."""
        if self.locked:
            return [file.path for file in self.locked.files]
        if self.service == "global_wind_atlas":
            return [f"{self.folder}/{code}_wind-speed_{self.height_m}m.tif" for code in self.countries]
        if self.service in ("era5", "merra2"):
            return [f"{self.folder}/*.nc"]
        return [f"{self.folder}/{file_name(self.url)}" if self.url else f"{DOWNLOADS}/{self.asked_for}/"]


def file_name(address: str) -> str:
    """The last part of an address, made safe as a file's name."""
    name = re.sub(r"[^\w.-]", "_", unquote(urlsplit(address).path).rpartition("/")[2], flags=re.ASCII)
    return name.strip(".")[-100:].lstrip(".-") or "file"


def downloads_in(value: Any, study_key: str = "") -> Iterator[tuple[str, Download]]:
    """Each download in a study or a part of it, with the key of its source."""
    if isinstance(value, Download):
        yield study_key.removesuffix(".fetch"), value
    elif isinstance(value, list):
        for item in value:
            yield from downloads_in(item, study_key)
    elif isinstance(value, Settings | dict):
        for key, item in dict(value).items():
            yield from downloads_in(item, f"{study_key}.{key}".lstrip("."))
