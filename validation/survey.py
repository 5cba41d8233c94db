"""Set the figures of the 1966 paper beside ours, in docs/models/survey-1966.md."""

# ruff: noqa: E501 (the published tables keep their rows whole)
import tempfile

import numpy as np

import ensemble
from validation.pages import markdown_table, replace_section

REPLICATES = 2000
VIEWS = ("reported", "perfect", "all")
AGES = ("0-14", "15-24", "25-34", "35-44", "45-64", "65+")
STAYS = ("1", "2-4", "5+")
WEEKS = tuple(f"{week}-{week + 3}" for week in range(1, 52, 4))

# National Center for Health Statistics (1966), from one run of 10,000 persons.
# fmt: off
TOTALS = {  # by view
    "1: discharges": (949.6, 1071.0, 1143.4),
    "1: per 1,000": (94.0, 106.0, 112.6),
    "2: nondelivery discharges": (741.4, 858.4, 930.0),
    "2: per 1,000": (73.4, 84.9, 91.6),
    "3: days": (7917.1, 8604.6, 9303.4),
    "3: per 1,000": (783.3, 851.4, 916.1),
    "4: nondelivery days": (7042.0, 7740.9, 8439.7),
    "4: per 1,000": (696.7, 765.9, 831.1),
    "5: mean stay": (8.3, 8.0, 8.1),
}
G = {"male": (64.9, 58.7, 54.0, 68.5, 102.0, 168.1), "female": (51.5, 97.8, 105.8, 122.3, 105.0, 135.2)}
H = (344, 43, 37, 40, 42, 110, 72)
J = {"male": (10.1, 6.0, 9.6, 10.7, 8.4, 13.3, 13.7), "female": (6.9, 5.6, 4.4, 4.6, 6.6, 10.9, 15.4)}
K = {"discharges": (131.8, 383.5, 555.8), "%": (12.3, 35.8, 51.9)}
L_STAYS, L_WEEKS = (11.3, 23.2, 11.3, 8.5), {(0, 5): 4.9, (5, 10): 10.7, (10, 13): 23.0}
M = {
    "1": (3.2, 16.3, 20.0, 21.6, 18.8, 23.5, 22.8, 31.0, 25.5, 32.1, 20.4, 31.5, 32.4),
    "2-4": (-0.3, 4.9, 2.8, 3.1, 11.4, 4.4, 10.3, 8.1, 13.3, 11.1, 21.7, 26.4, 29.0),
    "5+": (-0.5, 2.3, 1.2, 5.2, 5.1, 4.9, 9.1, 9.6, 10.1, 5.0, 6.7, 15.0, 37.2),
}
N = {  # the 13 periods, then the means of the first 3, 6, 9 and 13
    "all": (85.5, 86.2, 86.5, 88.6, 88.1, 87.6, 87.8, 88.3, 88.1, 89.1, 89.3, 89.0, 89.4, 86.1, 87.1, 87.4, 88.0),
    "perfect": (82.2, 81.8, 81.7, 83.5, 82.3, 82.1, 82.2, 82.4, 82.1, 82.7, 82.9, 82.5, 82.7, 81.9, 82.3, 82.3, 82.4),
    "reported": (82.2, 77.8, 78.4, 78.1, 74.9, 76.3, 73.0, 72.8, 71.2, 73.8, 71.4, 64.8, 54.8, 79.5, 78.0, 76.1, 73.0),
    "discrepancy": (3.3, 8.4, 8.1, 10.5, 13.2, 11.3, 14.8, 15.5, 16.9, 15.3, 17.9, 24.2, 34.6, 6.6, 9.1, 11.3, 15.0),
    "not reported": (1.5, 3.8, 4.2, 5.3, 5.8, 7.2, 8.2, 9.5, 9.9, 10.4, 11.3, 16.2, 28.5, 3.2, 4.6, 6.1, 9.4),
    "of the dead": (3.3, 4.4, 4.8, 5.1, 5.8, 5.5, 5.6, 5.9, 6.0, 6.4, 6.4, 6.5, 6.7, 4.1, 4.8, 5.2, 5.6),
    "net shift": (-1.5, 0.2, -0.9, 0.1, 1.6, -1.4, 1.0, 0.1, 1.0, -1.5, 0.2, 1.5, -0.6, -0.7, -0.3, 0.02, -0.02),
}
# fmt: on


class Runs:
    """Each figure is an array with one value for each replicate."""

    def __init__(self, tree):
        names = ("discharges", "hospital_days", "rate_base", "incomplete", "not_recalled")
        self.tables = {name: tree[name]["replicates"][0, 0].load() for name in names}

    def total(self, name, **where):
        table = self.tables[name].sel({dim: at for dim, at in where.items() if at is not None})
        return table.sum([dim for dim in table.dims if dim != "replicate"]).values

    def per_1000(self, name, type=None, **where):
        return 1000 * self.total(name, type=type, **where) / self.total("rate_base", **where)

    def mean_stay(self, **where):
        return self.total("hospital_days", **where) / self.total("discharges", **where)

    def missed(self, **where):
        reported, perfect = (self.total("discharges", view=view, **where) for view in VIEWS[:2])
        return 100 * (1 - reported / perfect)


def totals(runs):
    for index, view in enumerate(VIEWS):
        ours = [
            figure(name, view=view, type=kind)
            for name in ("discharges", "hospital_days")
            for kind in (None, "nondelivery")
            for figure in (runs.total, runs.per_1000)
        ]
        for name, figure in zip(TOTALS, [*ours, runs.mean_stay(view=view)], strict=True):
            yield f"{name}, {view}", TOTALS[name][index], figure


def table_g(runs):
    for sex in G:
        for age, published in zip(AGES, G[sex], strict=True):
            ours = runs.per_1000("discharges", "nondelivery", view="perfect", sex=sex, age=age)
            yield f"{sex} {age}", published, ours


def table_h(runs):
    for age, published in zip((None, *AGES), H, strict=True):
        yield age or "all ages", published, 13 * runs.total("incomplete", view="perfect", age=age)


def table_j(runs):
    for sex in J:
        for age, published in zip((None, *AGES), J[sex], strict=True):
            ours = runs.mean_stay(view="perfect", sex=sex, age=age)
            yield f"{sex} {age or 'all ages'}", published, ours


def table_k(runs):
    for stay, count, share in zip(STAYS, *K.values(), strict=True):
        ours = runs.total("discharges", view="perfect", stay=stay)
        yield f"stay {stay}, discharges", count, ours
        yield f"stay {stay}, %", share, 100 * ours / runs.total("discharges", view="perfect")


def table_l(runs):
    for stay, published in zip((None, *STAYS), L_STAYS, strict=True):
        yield f"stay {stay}" if stay else "total", published, runs.missed(stay=stay)
    for (start, stop), published in L_WEEKS.items():
        ours = runs.missed(weeks=list(WEEKS[start:stop]))
        yield f"weeks {4 * start + 1}-{4 * stop}", published, ours


def table_m(runs):
    for stay in M:
        for weeks, published in zip(WEEKS, M[stay], strict=True):
            yield f"stay {stay}, weeks {weeks}", published, runs.missed(stay=stay, weeks=weeks)


def table_n(runs):
    spans = {weeks: [weeks] for weeks in WEEKS}
    spans |= {f"1-{4 * count} (mean)": list(WEEKS[:count]) for count in (3, 6, 9, 13)}
    for row, (label, weeks) in enumerate(spans.items()):
        told, perfect, every = (runs.total("discharges", view=v, weeks=weeks) for v in VIEWS)
        forgotten = runs.total("not_recalled", view="reported", weeks=weeks)
        parts = (every - told, forgotten, every - perfect, perfect - told - forgotten)
        for name, ours in zip(N, (every, perfect, told, *parts), strict=True):
            yield f"weeks {label}, {name}", N[name][row], ours / len(weeks)


SECTIONS = {
    "Totals of Tables 1 to 5": totals,
    "Table G: nondelivery discharges per 1,000, perfect interview": table_g,
    "Table H: people in hospital, summed over the 13 dates": table_h,
    "Table J: mean stay in days, perfect interview": table_j,
    "Table K: lengths of stay, perfect interview": table_k,
    "Table L: % not reported, against the perfect interview": table_l,
    "Table M: the same, by stay and weeks since discharge": table_m,
    "Table N: the parts of the discrepancy, in discharges": table_n,
}


def main():
    with tempfile.TemporaryDirectory() as folder:
        runs = Runs(ensemble.run("survey-1966", f"{folder}/out.zarr", replicates=REPLICATES))
    parts, scores = [], []
    for title, figures in SECTIONS.items():
        rows = []
        for name, published, ours in figures(runs):
            mean, spread = ours.mean(), ours.std(ddof=1)
            scores.append((published - mean) / spread)
            rows.append(
                (name, f"{published:g}", f"{mean:.1f}", f"{spread:.2f}", f"{scores[-1]:+.1f}")
            )
        header = ("Figure", "Published", "Our mean", "Our spread", "z")
        parts.append(f"## {title}\n\n{markdown_table(header, rows)}")
    beyond = [int((np.abs(scores) > limit).sum()) for limit in (2, 3)]
    summary = (
        f"Of {len(scores)} figures, {beyond[0]} lie beyond 2 standard deviations of our "
        f"{REPLICATES:,} replicates, and {beyond[1]} beyond 3."
    )
    replace_section("models/survey-1966.md", "figures", "\n\n".join([summary, *parts]))


if __name__ == "__main__":
    main()
