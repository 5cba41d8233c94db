"""A table of 1,000 cells that costs almost nothing to simulate."""

from ensemble import Model, Table

YEARS, AREAS = range(2025, 2075), [f"area {n}" for n in range(20)]


class Counts(Model):
    tables = (Table("beds", "Counts of about 5,000", unit="beds", dims=("year", "area")),)

    def labels(self, parameters, table):
        return {"year": YEARS, "area": AREAS}

    def seconds_per_run(self, parameters):
        return 0.001

    def simulate(self, parameters, streams, founders):
        return {"beds": streams.generator().normal(5000, 70, (len(YEARS), len(AREAS))).round()}
