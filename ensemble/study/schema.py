"""The keys of a study file."""

from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from ensemble.study.distributions import Distribution
from ensemble.study.section import Section, WholeNumber

BASELINE = "baseline"
Operation = Literal["set", "times", "plus"]


def _listed(given: Any) -> Any:
    return given if isinstance(given, list | tuple) else [] if given is None else [given]


def _as_labels(given: Any) -> Any:
    return [str(label) if isinstance(label, int) else label for label in _listed(given)]


LabelList = Annotated[tuple[str, ...], BeforeValidator(_as_labels)]
Year = Annotated[WholeNumber, Field(ge=0, le=9999)]


class Target(Section):
    """The cells that a change or a factor acts on, and how."""

    OPERATIONS: ClassVar[tuple[Operation, ...]] = ("set", "times", "plus")

    parameter: str
    where: dict[str, Annotated[LabelList, Field(min_length=1)]] = Field(default_factory=dict)
    phase_in: tuple[Year, Year] | None = None

    @model_validator(mode="after")
    def _is_one_operation(self) -> Self:
        if sum(getattr(self, name) is not None for name in self.OPERATIONS) != 1:
            raise ValueError("Give exactly one of set, times and plus.")
        if self.phase_in and self.phase_in[0] > self.phase_in[1]:
            raise ValueError("phase_in is reversed. Write the earlier year first.")
        return self

    @property
    def operation(self) -> Operation:
        return next(name for name in self.OPERATIONS if getattr(self, name) is not None)


class Change(Target):
    set: Any = None  # a number, or any whole value of the parameter, such as another table
    times: float | None = None
    plus: float | None = None

    @property
    def amount(self) -> Any:
        return getattr(self, self.operation)

    @property
    def replaces(self) -> bool:
        """Whether it swaps in another value, as opposed to doing arithmetic."""
        return isinstance(self.amount, bool) or not isinstance(self.amount, int | float)


class Factor(Target):
    set: Distribution | None = None
    times: Distribution | None = None
    plus: Distribution | None = None

    @property
    def distribution(self) -> Distribution:
        return getattr(self, self.operation)


class DesignChoice(Section):
    method: Literal["bounds"] = "bounds"
    points: Annotated[WholeNumber, Field(ge=1)] | None = None

    @model_validator(mode="before")
    @classmethod
    def _from_name(cls, given: Any) -> Any:
        return {"method": given} if isinstance(given, str) else given


ChangeList = Annotated[tuple[Change, ...], BeforeValidator(_listed)]


class StudySpec(Section):
    model: str
    title: str = ""
    description: str = ""
    seed: Annotated[WholeNumber, Field(ge=0, lt=2**64)] = 1
    replicates: Annotated[WholeNumber, Field(ge=1, le=10**9)] = 100
    parameters: dict[str, Any] = Field(default_factory=dict)
    sources: dict[str, str] = Field(default_factory=dict)
    changes: ChangeList = ()
    scenarios: dict[str, ChangeList] = Field(default_factory=dict)
    factors: dict[str, Factor] = Field(default_factory=dict)
    design: DesignChoice = DesignChoice()
    tables: dict[str, LabelList | None] = Field(default_factory=dict)

    @field_validator("tables", mode="before")
    @classmethod
    def _from_names(cls, given: Any) -> Any:
        names = isinstance(given, list) and all(isinstance(name, str) for name in given)
        return dict.fromkeys(given) if names else given

    @field_validator("scenarios")
    @classmethod
    def _baseline_first(cls, given: dict[str, Any]) -> dict[str, Any]:
        if given.get(BASELINE):
            raise ValueError("The baseline has no changes of its own. Put them under `changes`.")
        return {name: changes for name, changes in given.items() if name != BASELINE}

    @property
    def scenario_names(self) -> tuple[str, ...]:
        return (BASELINE, *self.scenarios)
