"""Make a location ready for a study: create its store, or resume or extend the one there."""

from collections.abc import Iterator
from typing import Any

from ensemble.design.design import Design
from ensemble.errors import InputError
from ensemble.plan.plan import Plan
from ensemble.store.cubes import Cubes
from ensemble.store.location import BOOKKEEPING, Location
from ensemble.store.skeleton import root_attributes, skeleton_files
from ensemble.store.store import Store, find_store
from ensemble.study.study import Study

_FREE_TO_CHANGE = ("replicates", "title", "description", "sources")
_MOST_DIFFERENCES_SHOWN = 5


def matching_store(location: Location, study: Study, plan: Plan) -> Store | None:
    """The study's own store, or None for an empty place. Anything else is refused."""
    store = find_store(location)
    if store is None:
        if set(location.list()) - {BOOKKEEPING}:
            fix = "Choose a new or empty folder. Nothing was changed."
            raise InputError("This holds something other than a result store.", location.name, fix)
        return None
    now = root_attributes(study, plan)
    found = list(_differences("", _identity(store.attributes), _identity(now)))
    if found:
        more = "; and more" if len(found) > _MOST_DIFFERENCES_SHOWN else ""
        problem = (
            f"This holds a different study: {'; '.join(found[:_MOST_DIFFERENCES_SHOWN])}{more}."
        )
        raise InputError(problem, location.name, "Choose another output. Nothing was changed.")
    return store


def _identity(attributes: dict[str, Any]) -> dict[str, Any]:
    study = {key: value for key, value in attributes["study"].items() if key not in _FREE_TO_CHANGE}
    return study | {"model code": attributes["code"]}


def _differences(path: str, before: Any, now: Any) -> Iterator[str]:
    mappings = isinstance(before, dict) and isinstance(now, dict)
    if mappings and "digest" not in before:
        for key in before | now:
            yield from _differences(f"{path} {key}".strip(), before.get(key), now.get(key))
        if path in ("scenarios", "factors") and before == now and list(before) != list(now):
            yield f"the {path} are in another order"
    elif before is None or now is None:
        if before != now:
            yield f"{path} was {'added' if before is None else 'removed'}"
    elif before != now:
        plain = not isinstance(before, dict | list) and not isinstance(now, dict | list)
        shown = plain and not path.startswith("model code")
        yield f"{path} was {before}, now {now}" if shown else f"{path} changed"


def prepare_store(
    location: Location, study: Study, plan: Plan, design: Design, existing: Store | None
) -> Cubes:
    """Call it under the location's lock. It also mends any damaged metadata."""
    attributes = root_attributes(study, plan)
    if existing is not None:
        plan = existing.plan.model_copy(
            update={"replicates": max(plan.replicates, existing.plan.replicates)}
        )
        attributes = root_attributes(study, plan) | {"versions": existing.attributes["versions"]}
        if plan.replicates > existing.plan.replicates:
            for strip in existing.plan.strips():
                existing.cubes.withdraw(strip, summary=True)
    for key, data in skeleton_files(attributes, plan, design, study.inputs).items():
        if existing is None or location.read(key) != data:
            location.write(key, data)
    cubes = Cubes(location, plan)
    _remove_stale_bookkeeping(cubes)
    return cubes


def _remove_stale_bookkeeping(cubes: Cubes) -> None:
    """Drafts that a crash left, and markers of blocks that an extension has lengthened."""
    stale = {n for n in cubes.marker_names() if n.startswith(("draft-", "runs.", "summary."))}
    stale.difference_update(map(cubes.marker_name, cubes.plan.blocks()))
    stale.difference_update(cubes.marker_name(strip, True) for strip in cubes.plan.strips())
    for name in stale:
        cubes.location.delete(f"{BOOKKEEPING}/{name}")
