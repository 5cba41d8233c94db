"""Tally blocks of lives into the tables that a study keeps."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from engine.arrays import Array, Floats, Ints
from engine.declarations import Labels
from engine.model import Tallies, Wanted
from engine.population import ledgers, tables
from engine.population.bands import spans_of
from engine.population.ledgers import DIFFERENCE, UNITS_PER_YEAR, Layout
from engine.population.lives import Event, Lives, Sex
from engine.population.rates import fertile_bands
from engine.population.scope import Scope

GROUPS = ("sex", "segment", "marital_status", "residence", "household", "income")
_ENDINGS = {
    "deaths": Event.DEATH,
    "marriages": Event.MARRIAGE,
    "divorces": Event.DIVORCE,
    "widowhoods": Event.WIDOWHOOD,
    "moves": Event.MOVE,
}
_AGED = {tables.OLD.name: [65, math.inf], tables.WORKING_AGE.name: [15, 65]}
_MOTHERS, _WOMEN = "births_by_fertile_band", "person_years_by_fertile_band"


class Request(NamedTuple):
    """A count by year, by the ages between edges, and by some groups."""

    count: str
    age_edges: list[float]
    groups: tuple[str, ...]
    keeps_year: bool = True
    keeps_age: bool = True

    @property
    def ledger(self) -> str:
        if self.count in ("population", "person_years"):
            return "households" if "household" in self.groups else "stocks"
        return self.count


def _requests(scope: Scope, wanted: Wanted) -> dict[str, Request]:
    requests = {}
    for name, labels in wanted.items():
        if name == tables.TOTAL_FERTILITY.name:
            edges = _fertile_edges(scope)
            requests[_MOTHERS] = Request("births", edges, ())
            requests[_WOMEN] = Request("person_years", edges, ("sex",))
        elif count := _count_of(name):
            groups = tuple(dim for dim in GROUPS if dim in labels)
            requests[name] = Request(
                count, _age_edges(name, labels), groups, "year" in labels, "age" in labels
            )
    return requests


def _count_of(name: str) -> str | None:
    if name in tables.ON_1_JANUARY:
        return "population"
    count = name.removeprefix("crude_")
    return count if any(table.name == count for table in tables.COUNTS) else None


def _age_edges(name: str, labels: Labels) -> list[float]:
    spans = spans_of(labels.get("age", ("0+",)))
    return _AGED.get(name) or [*(span.start for span in spans), spans[-1].stop]


def _fertile_edges(scope: Scope) -> list[float]:
    bands = fertile_bands(scope)
    return [*(band.start for band in bands), bands[-1].stop]


class _Ledger:
    """One pass over the lives, fine enough for every request that shares it."""

    def __init__(self, name: str, scope: Scope, requests: list[Request]) -> None:
        self.name, self.migration = name, scope.has_migration
        self.groups = [dim for dim in GROUPS if any(dim in r.groups for r in requests)]
        self.edges = sorted({0, math.inf, *(edge for r in requests for edge in r.age_edges)})
        self.shape, years, bands = scope.shape(*self.groups), len(scope.years), len(self.edges) - 1
        strides = {dim: math.prod(self.shape[n + 1 :]) for n, dim in enumerate(self.groups)}
        self.layout = layout = Layout(
            **{dim: strides.get(dim, 0) for dim in GROUPS},
            groups=math.prod(self.shape),
            bands=bands,
            band_of=np.searchsorted(self.edges, np.arange(scope.ages + 1), side="right") - 1,
            years=years,
            oldest=scope.oldest,
            cohorts=scope.oldest + years if bands > 1 else 1,
        )
        self.is_stock = name in ("stocks", "households")
        if self.is_stock:
            self.entries: Array = np.zeros(layout.cohorts * layout.groups * (years + 2), DIFFERENCE)
        else:
            self.entries = np.zeros((years + 1) * bands * layout.groups, np.int64)

    def add(self, lives: Lives) -> None:
        if self.is_stock:
            ledgers.note_spells(self.layout, lives, self.entries)
        elif self.name == "births":
            ledgers.count_births(self.layout, lives, self.entries)
        elif self.name in _ENDINGS:
            ledgers.count_endings(self.layout, lives, _ENDINGS[self.name].value, 1, self.entries)
        elif self.migration:
            ledgers.count_arrivals(self.layout, lives, self.entries)
            ledgers.count_endings(self.layout, lives, Event.EMIGRATION.value, -1, self.entries)

    def counts(self) -> dict[str, Ints]:
        """By [year, band, each group]."""
        layout = self.layout
        shape = (layout.years + 1, layout.bands, *self.shape)
        if not self.is_stock:
            return {self.name: self.entries.reshape(shape)[:-1]}
        stocks = np.zeros((2, layout.groups, *shape[:2]), np.int64)
        ledgers.accumulate(layout, self.entries, *stocks)
        persons, lived = np.moveaxis(stocks, 1, 3).reshape(2, *shape)
        return {"population": persons, "person_years": lived[:-1]}

    def coarsened(self, counts: Ints, request: Request) -> Ints:
        dropped = tuple(2 + n for n, dim in enumerate(self.groups) if dim not in request.groups)
        *firsts, stop = map(self.edges.index, request.age_edges)
        counts = np.add.reduceat(counts.sum(axis=dropped)[:, :stop], firsts, axis=1)
        unkept = (
            axis for axis, kept in enumerate((request.keeps_year, request.keeps_age)) if not kept
        )
        return np.asarray(counts.sum(axis=tuple(unkept)))


class Census:
    """One shard's tallies. Names in `wanted` that are no table of the population are ignored."""

    def __init__(self, scope: Scope, wanted: Wanted) -> None:
        self._requests = _requests(scope, wanted)
        shared: dict[str, list[Request]] = {}
        for request in self._requests.values():
            shared.setdefault(request.ledger, []).append(request)
        self._ledgers = {name: _Ledger(name, scope, requests) for name, requests in shared.items()}

    def add(self, lives: Lives) -> None:
        for ledger in self._ledgers.values():
            ledger.add(lives)

    def tallies(self) -> dict[str, Ints]:
        counts = {name: ledger.counts() for name, ledger in self._ledgers.items()}
        return {
            name: self._ledgers[asked.ledger].coarsened(counts[asked.ledger][asked.count], asked)
            for name, asked in self._requests.items()
        }

    @staticmethod
    def finish(scope: Scope, tallies: Tallies) -> dict[str, Floats]:
        """The population's tables among a run's tallies, scaled to the real population."""
        finished = {
            name: tally * (scope.scale / UNITS_PER_YEAR if count == "person_years" else scope.scale)
            for name, tally in tallies.items()
            if (count := _count_of(name))
        }
        if _MOTHERS in tallies:
            finished[tables.TOTAL_FERTILITY.name] = _total_fertility(scope, tallies)
        return finished


def _total_fertility(scope: Scope, tallies: Mapping[str, Array]) -> Floats:
    women = tallies[_WOMEN][..., Sex.FEMALE] / UNITS_PER_YEAR
    rates = np.divide(tallies[_MOTHERS], women, out=np.zeros(women.shape), where=women > 0)
    return (rates * np.diff(_fertile_edges(scope))).sum(axis=1)
