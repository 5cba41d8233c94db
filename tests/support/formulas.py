"""Models that are formulas, so that every band and index has a known answer."""

import numpy as np

from ensemble import Headline, Model, Parameter, Ratio, Table

YEARS = range(2025, 2030)
WEIGHTS = (1, -2, 3, -4, 5, -6, 7)
G_COEFFICIENTS = np.array([0, 1, 4.5, 9, 99, 99, 99])
NAMES = [f"x{n}" for n in range(1, len(WEIGHTS) + 1)]

Y = Table("y", "The formula, with noise", unit="beds", dims=("year",))
RARE = Table("rare", "One, in a tenth of runs")
OTHER = Table("other", "The sum of the inputs")


def ishigami(x):
    return np.sin(x[0]) + 7 * np.sin(x[1]) ** 2 + 0.1 * x[2] ** 4 * np.sin(x[0])


def ishigami_variances():
    """First-order, total and whole, for inputs uniform on ±π (Ishigami and Homma, 1990)."""
    one, two, both = (1 + 0.1 * np.pi**4 / 5) ** 2 / 2, 49 / 8, 0.08 * np.pi**8 / 225
    return np.array([one, two, 0]), np.array([one + both, two, both]), one + two + both


def g_function(x):
    return np.prod(
        [(abs(4 * v - 2) + a) / (1 + a) for v, a in zip(x, G_COEFFICIENTS, strict=True)], 0
    )


def g_variances():
    """First-order, total and whole, for inputs uniform on 0 to 1."""
    first = 1 / (3 * (1 + G_COEFFICIENTS) ** 2)
    return first, first * np.prod(1 + first) / (1 + first), np.prod(1 + first) - 1


FORMULAS = {
    "line": lambda x: 100 + np.dot(WEIGHTS, x),
    "product": lambda x: 100 + x[0] * x[1] + x[2],
    "valley": lambda x: 100 + x[0] ** 2 + x[1],
    "ishigami": ishigami,
    "g": g_function,
}


class Formula(Model):
    """`y` is the formula plus normal noise, which is independent from year to year."""

    parameters = (
        Parameter("formula", "Which", kind=str, default="line", choices=tuple(FORMULAS)),
        Parameter("noise", "Its standard deviation", default=1.0),
        Parameter("luck", "Any other value gives other noise", default=0.0),
        Parameter("scale", "People that a person stands for", default=1.0),
        Parameter("fail_above", "Raise where the first year's noise exceeds this", default=1e9),
        *(Parameter(name, "An input", default=0.0) for name in NAMES),
    )
    tables = (Y, RARE, OTHER, Ratio("per_rare", "Mostly 0 / 0", numerator=OTHER, denominator=RARE))
    headlines = (Headline("y", "The formula"),)

    def labels(self, parameters, table):
        return {"year": YEARS}

    def deterministic(self, parameters):
        return parameters.noise == 0

    def seconds_per_run(self, parameters):
        return 0.002

    def sample_scale(self, parameters):
        return parameters.scale

    def simulate(self, parameters, streams, founders):
        x = [parameters[name] for name in NAMES]
        random = streams.generator(repr(parameters.luck))
        noise = parameters.noise * random.standard_normal(len(YEARS))
        if noise[0] > parameters.fail_above:
            raise ValueError("too much noise")
        y = FORMULAS[parameters.formula](x) + noise
        return {"y": y, "rare": np.array(random.random() < 0.1), "other": np.array(sum(x))}


def study(*, replicates=40, factors=None, design="bounds", scenarios=None, keys=None, **parameters):
    """`factors` gives each parameter's bounds, or its distribution."""
    return {
        "model": f"{__file__}:Formula",
        "replicates": replicates,
        "parameters": parameters,
        "factors": {
            name: {
                "parameter": name,
                "set": known if isinstance(known, dict) else {"bounds": known},
            }
            for name, known in (factors or {}).items()
        },
        "design": design,
        "scenarios": scenarios or {},
    } | (keys or {})


def warned(frame, words):
    return any(words in warning for warning in frame.attrs["warnings"])
