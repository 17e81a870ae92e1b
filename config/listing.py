"""Settings written out with their descriptions."""

import json
from functools import reduce
from typing import Any

from .loading import setting_fields
from .settings import Settings


def as_toml(settings: Settings) -> str:
    """A settings file. What was left at its default is commented out, so that it keeps following the default."""
    values, given = settings.model_dump(mode="json"), settings.model_dump(exclude_unset=True)
    lines = []
    for key, field in setting_fields():
        value = reduce(dict.__getitem__, key.split("."), values)
        section, _, name = key.rpartition(".")
        chosen = value is not None and name in (given.get(section, {}) if section else given)
        meaning = " ".join((field.description or "").split())
        lines += [f"# {meaning}", f"{'' if chosen else '# '}{key} = {_literal(value)}".rstrip(), ""]
    return "\n".join(lines)


def _literal(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_literal(key)} = {_literal(item)}" for key, item in value.items()) + "}"
    return "" if value is None else json.dumps(value, ensure_ascii=False)
