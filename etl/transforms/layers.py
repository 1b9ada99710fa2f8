"""Looks into the study's layers once, so that the steps on tiles need no headers."""

from dataclasses import asdict, dataclass, field, replace

from pydantic import TypeAdapter

from ...models.grid import Bounds
from ...schema.errors import InputError
from ...schema.study.sources import Layer
from ...sql.step_output import StepOutput, StepResult
from ..readers.land_cover import LandCover, with_legend
from ..readers.rasters import Raster, RasterTile, open_raster
from ..readers.source_file import SourceFile
from .scope import bounds_text


@dataclass(frozen=True)
class Layers:
    land_cover: LandCover | None = None
    rasters: dict[str, Raster] = field(default_factory=dict)

    def near(self, bounds: Bounds) -> "Layers":
        return replace(
            self,
            land_cover=self.land_cover and self.land_cover.near(bounds),
            rasters={name: raster.near(bounds) for name, raster in self.rasters.items()},
        )


def inspect_layer(out: StepOutput, name: str, files: list[SourceFile], layer: Layer, bounds: Bounds | None) -> None:
    """Without the scope's `bounds`, only the files themselves are checked."""
    raster = open_raster(files, layer, out.notice)
    out.record("tiles", [{**asdict(tile), "file": None} for tile in raster.tiles])
    if bounds is None:
        return
    if not raster.near(bounds).tiles:
        raise InputError(
            f"{files[0].name} has {bounds_text(raster.tiles[0].bounds)}, and misses the scope, which has "
            f"{bounds_text(bounds)}. Use a file that covers the scope, or check `crs`."
        )
    if name == "land_cover":
        cover = with_legend(raster, layer.legend, bounds, out.notice)
        out.record("legend", (cover.legend, cover.is_corine))


def inspected_layers(results: dict[str, StepResult], files: dict[str, list[SourceFile]]) -> Layers:
    as_tile = TypeAdapter(RasterTile).validate_python
    rasters = {
        name: Raster.of(
            as_tile({**facts, "file": file}) for facts, file in zip(result.facts["tiles"], files[name], strict=True)
        )
        for name, result in results.items()
    }
    land_cover = None
    if "land_cover" in rasters:
        land_cover = LandCover(
            rasters.pop("land_cover"), *results["land_cover"].fact("legend", tuple[dict[int, str], bool])
        )
    return Layers(land_cover, rasters)
