"""The design that a study asks for."""

from ensemble.design.bounds import bounds_design
from ensemble.design.design import Design
from ensemble.errors import InputError
from ensemble.study.study import Study


def build_design(study: Study) -> Design:
    if study.spec.design.points is not None:
        problem = "A bounds design chooses its own points."
        raise InputError(problem, study.places.place("design"), "Leave out `points`.")
    return bounds_design(study.spec.factors)
