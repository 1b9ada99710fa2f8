import numpy as np
import polars as pl
from pydantic import PositiveInt

from wattshed.exporters import Export, ExportFormat, ExportJob, ExportPreview
from wattshed.schema import InputError


class LoadBlocks(Export):
    blocks: PositiveInt = 10
    """Into how many blocks each load duration curve is cut."""


def require_timesteps(blocks: int, timesteps: int) -> None:
    if blocks > timesteps:
        raise InputError(f"blocks: there are only {timesteps} timesteps. Ask for fewer.")


def check(export: ExportPreview) -> None:
    require_timesteps(export.settings.blocks, export.timesteps)


def write(job: ExportJob) -> None:
    rows, weights_h = [], job.series.weights_h
    require_timesteps(job.settings.blocks, len(weights_h))
    for year, region, factor in job.system.sites.select("year", "region", "demand_factor").rows():
        load_mw = job.series.demand_mw[region] * factor
        for block in np.array_split(np.argsort(-load_mw), job.settings.blocks):
            mean_mw = np.average(load_mw[block], weights=weights_h[block])
            rows.append((year, job.system.site_names[region], weights_h[block].sum(), mean_mw))
    pl.DataFrame(rows, ["year", "site", "hours", "load_mw"], orient="row").write_csv(job.folder / "blocks.csv")
    if job.system.stores.height:
        job.note_limitation("Load blocks have no order in time, so stores cannot be modelled with them.")


LOAD_BLOCKS = ExportFormat(write=write, check=check, settings=LoadBlocks, is_model=True)
