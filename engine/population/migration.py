"""Net migration as counts of arrivals and of leavers."""

from typing import NamedTuple

import numpy as np

from engine.arrays import Floats
from engine.population.bands import OPEN_BAND_YEARS, closed, spans_of
from engine.population.pyramid import Pyramid
from engine.population.scope import Scope
from engine.spans import Span


class Migration(NamedTuple):
    """Real persons by [segment, sex, year, band]. Leavers may pool the segments in one."""

    arrivals: Floats
    leavers: Floats
    bands: list[range]
    last_is_open: bool


def migration_of(scope: Scope, pyramid: Pyramid) -> Migration | None:
    """Counts are shared out over a dimension that the table lacks as the founders are."""
    table = scope.parameters.net_migration
    if table is None:
        return None
    if "age" in table.dims:
        labels = table.labels["age"]
    else:
        ages = scope.founder_ages
        starts = ages[::OPEN_BAND_YEARS]
        labels = tuple(f"{age}-{min(age + OPEN_BAND_YEARS, ages.stop) - 1}" for age in starts)
    spans = spans_of(labels)
    bands = [closed(span) for span in spans]
    net = table.on(**scope.axes("segment", "sex", "year"), age=labels)
    net = net.reshape(*scope.shape("segment", "sex", "year"), -1)
    net = net * _shares(pyramid, bands, table.dims)[:, :, None]
    leavers = np.maximum(-net, 0)
    if "segment" not in table.dims:
        leavers = leavers.sum(axis=0, keepdims=True)
    return Migration(np.maximum(net, 0), leavers, bands, bool(np.isinf(spans[-1].stop)))


def _shares(pyramid: Pyramid, bands: list[range], dims: tuple[str, ...]) -> Floats:
    by_age = pyramid.counts.sum(axis=(2, 3))
    founders = np.stack([by_age[..., band].sum(axis=-1) for band in bands], axis=-1)
    # A band with no founders is shared as the whole population is.
    founders += 1e-12 * by_age.sum(axis=(1, 2), keepdims=True) + 1e-300
    lacking = tuple(axis for axis, dim in enumerate(("segment", "sex", "age")) if dim not in dims)
    return founders / founders.sum(axis=lacking, keepdims=True)


def shortfall_notices(scope: Scope, migration: Migration, unable: Floats) -> list[str]:
    """Say where the table first takes out more persons than are expected to be there."""
    short = np.moveaxis(unable > 0.001 * migration.leavers, 2, 0)
    if not short.any():
        return []
    year, _, sex, band = np.unravel_index(short.argmax(), short.shape)
    ages = migration.bands[band]
    is_open = migration.last_is_open and band == len(migration.bands) - 1
    label = Span(ages.start, np.inf if is_open else ages.stop).label
    return [
        f"net_migration has more people leave than are there, first in {scope.years[year]} at age "
        f"{label}, sex {scope.labels['sex'][sex]}. Nearly all who are there leave, so the tables "
        "show fewer leavers than were given."
    ]
