"""A list of points."""

from dataclasses import dataclass

from engine.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Design:
    """Point 0 is the centre. Points of one family share their replicates' luck."""

    method: str
    factors: tuple[str, ...]
    values: Floats  # by point and factor
    roles: tuple[str, ...]  # what each point is for, such as "centre", "low" or "corner"
    families: Ints

    def __len__(self) -> int:
        return len(self.roles)

    def stream_of(self, point: int, replicate: int) -> int:
        """The replicate number that a run's random streams are keyed by."""
        return int(self.families[point]) << 32 | replicate

    def describe(self, point: int) -> str:
        pairs = zip(self.factors, self.values[point], strict=True)
        return ", ".join(f"{name} = {value:g}" for name, value in pairs)
