"""Ask a store the questions that a report answers. The page and the workbook share the replies."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import pandas as pd

from engine.declarations import Headline, Label
from ensemble.analysis.bands import bands
from ensemble.analysis.compare import compare
from ensemble.analysis.selection import headline_selection
from ensemble.analysis.sensitivity import sensitivity
from ensemble.errors import InputError
from ensemble.plan.layout import TableLayout
from ensemble.reporting.arrangement import arrange
from ensemble.reporting.views import View, views_of
from ensemble.reporting.wording import prose, qualified
from ensemble.store.store import Store
from ensemble.study.schema import BASELINE
from ensemble.study.waterfall import steps_of

MOST_STAND_IN_HEADLINES = 3


@dataclass(frozen=True)
class Answer:
    """What is known of one headline. A frame is None where the study did not ask."""

    headline: Headline
    where: dict[str, list[Label]]  # the cells of its table that make the headline figure
    along: str | None  # the dimension that `course` runs along: the year, if there is one
    final: pd.DataFrame  # a row for each scenario
    course: pd.DataFrame
    contrast: pd.DataFrame | None = None
    influence: pd.DataFrame | None = None

    @property
    def title(self) -> str:
        return self._title(besides=None)

    @property
    def course_title(self) -> str:
        by = f", by {self.along.replace('_', ' ')}" if self.along and self.along != "year" else ""
        return self._title(besides=self.along) + by

    @property
    def baseline(self) -> "pd.Series[Any]":
        return self.final.iloc[0]

    def _title(self, besides: str | None) -> str:
        """The model's own title speaks for the labels that the model chose."""
        said = {besides, *self.headline.where}
        return qualified(
            self.headline.title, {d: v[0] for d, v in self.where.items() if d not in said}
        )


@dataclass(frozen=True)
class Findings:
    store: Store
    answers: list[Answer]  # the first is the one that the report leads with
    chances: list[Answer]  # the headlines that are a chance of exceeding something
    differences: pd.DataFrame | None
    waterfall: pd.DataFrame | None
    pyramid: pd.DataFrame | None
    views: dict[str, list[View]]
    omissions: list[str]

    @property
    def scenarios(self) -> list[str]:
        return [BASELINE, *self.store.spec.scenarios]

    @property
    def warnings(self) -> list[str]:
        """What a reader must know before the first figure."""
        return self.answers[0].final.attrs["warnings"]


def find(store: Store, level: float) -> Findings:
    asker = _Asker(store, level)
    declared = store.plan.headlines
    plain = [headline for headline in declared if headline.above is None] or _stand_ins(store)
    answers = [asker.answer(headline) for headline in plain]
    chances = [asker.answer(headline) for headline in declared if headline.above is not None]
    views, left_out = views_of(store, level)
    lead = answers[0]
    differences, waterfall, pyramid = (
        asker.differences(lead),
        asker.waterfall(lead),
        asker.pyramid(),
    )
    omissions = list(dict.fromkeys([*asker.refusals, *left_out]))
    return Findings(store, answers, chances, differences, waterfall, pyramid, views, omissions)


def _stand_ins(store: Store) -> list[Headline]:
    """For a model that declares no headline, or a study that keeps none."""
    names = list(store.plan.tables)[:MOST_STAND_IN_HEADLINES]
    return [Headline(name, prose(name)) for name in names]


class _Asker:
    def __init__(self, store: Store, level: float) -> None:
        self._store, self._level = store, level
        self.refusals: list[str] = []

    def answer(self, headline: Headline) -> Answer:
        layout = self._store.table(headline.table)
        where = _cells(layout, headline)
        along = _course_dimension(layout, headline)
        final = self._bands(headline, [], where)
        course = self._bands(headline, [along], _without(where, along)) if along else final
        contrast = influence = None
        if headline.above is None and self._store.spec.scenarios:
            contrast = self._if_possible(compare, headline.table, by=[], where=where)
        if headline.above is None and self._store.spec.factors:
            in_baseline = where | {"scenario": [BASELINE]}
            influence = self._if_possible(sensitivity, headline.table, by=[], where=in_baseline)
        return Answer(headline, where, along, final, course, contrast, influence)

    def differences(self, lead: Answer) -> pd.DataFrame | None:
        if lead.contrast is None or lead.along is None:
            return None
        where = _without(lead.where, lead.along)
        return self._if_possible(compare, lead.headline.table, by=[lead.along], where=where)

    def waterfall(self, lead: Answer) -> pd.DataFrame | None:
        """A scenario of one change needs no waterfall."""
        spec = self._store.spec
        split: list[Label] = [n for n in spec.waterfall if len(steps_of(spec.scenarios[n])) > 1]
        if not split:
            return None
        where = lead.where | {"scenario": split}
        return self._if_possible(compare, lead.headline.table, by=[], where=where, waterfall=True)

    def pyramid(self) -> pd.DataFrame | None:
        layout = self._store.plan.tables.get("population")
        if layout is None or len(layout.labels.get("sex", ())) != 2 or "age" not in layout.labels:
            return None
        others = {d: [layout.labels[d][-1]] for d in layout.unsummable if d not in ("age", "sex")}
        where: dict[str, list[Label]] = {**others, "scenario": [BASELINE]}
        if years := layout.labels.get("year"):
            where["year"] = [years[0], years[-1]]
        by = [dim for dim in ("year", "age", "sex") if dim in layout.labels]
        return bands(self._store, layout.name, by=by, where=where, level=self._level)

    def _bands(self, headline: Headline, by: list[str], where: Any) -> pd.DataFrame:
        table, level = headline.table, self._level
        return bands(self._store, table, by=by, where=where, level=level, above=headline.above)

    def _if_possible(
        self, analysis: Callable[..., pd.DataFrame], table: str, **options: Any
    ) -> pd.DataFrame | None:
        """A store that is partial, or has failed runs, may not hold what an analysis needs."""
        try:
            return analysis(self._store, table, level=self._level, **options)
        except InputError as error:
            self.refusals.append(f"`ensemble {analysis.__name__}` gave no answer: {error.problem}")
            return None


def _cells(layout: TableLayout, headline: Headline) -> dict[str, list[Label]]:
    chosen = headline_selection(layout, headline).chosen
    return {dim: [layout.labels[dim][place] for place in places] for dim, places in chosen.items()}


def _without(where: dict[str, list[Label]], dim: str) -> dict[str, list[Label]]:
    return {other: labels for other, labels in where.items() if other != dim}


def _course_dimension(layout: TableLayout, headline: Headline) -> str | None:
    free = {d: v for d, v in layout.labels.items() if d == "year" or d not in headline.where}
    drawable = [d for d, names in free.items() if names[1:] and arrange({d: names}).fits]
    return min(drawable, key=lambda d: (d != "year", d not in layout.unsummable), default=None)
