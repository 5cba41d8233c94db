"""What makes two studies the same study, and how they differ."""

import hashlib
import json
from collections.abc import Iterator, Mapping
from typing import Any

from ensemble.design.design import Design
from ensemble.errors import InputError

_FREE_TO_CHANGE = ("replicates", "title", "description", "sources")
_MOST_DIFFERENCES_SHOWN = 5


def fingerprint(attributes: Mapping[str, Any], design: Design) -> str:
    """Of all that a block's bytes depend on, given the store's root attributes."""
    plan = attributes["plan"]
    layout = [plan[key] for key in ("scenarios", "block_points", "block_replicates", "tables")]
    described = json.dumps([_identity(attributes), layout], sort_keys=True).encode()
    points = design.values.astype("<f8").tobytes() + design.families.astype("<i8").tobytes()
    return hashlib.sha256(described + points).hexdigest()[:32]


def require_same_study(stored: Mapping[str, Any], given: Mapping[str, Any], place: str) -> None:
    if found := list(_differences("", _identity(stored), _identity(given))):
        shown = "; ".join(found[:_MOST_DIFFERENCES_SHOWN])
        more = "; and more" if len(found) > _MOST_DIFFERENCES_SHOWN else ""
        fix = "Choose another output. Nothing was changed."
        raise InputError(f"This holds a different study: {shown}{more}.", place, fix)


def _identity(attributes: Mapping[str, Any]) -> dict[str, Any]:
    study = {key: value for key, value in attributes["study"].items() if key not in _FREE_TO_CHANGE}
    return study | {"model code": attributes["code"]}


def _differences(path: str, before: Any, now: Any) -> Iterator[str]:
    if isinstance(before, dict) and isinstance(now, dict) and "digest" not in before | now:
        for key in before | now:
            name = f"{path} {key}".strip()
            if key in before and key in now:
                yield from _differences(name, before[key], now[key])
            else:
                yield f"{name} was {'removed' if key in before else 'added'}"
        if path in ("scenarios", "factors") and before == now and list(before) != list(now):
            yield f"the {path} are in another order"
    elif before == now:
        return
    elif _is_plain(before) and _is_plain(now) and not path.startswith("model code"):
        yield f"{path} was {before}, now {now}"
    else:
        yield f"{path} changed"


def _is_plain(value: Any) -> bool:
    if isinstance(value, list):
        return len(value) <= 4 and not any(isinstance(item, dict | list) for item in value)
    return value is not None and not isinstance(value, dict)
