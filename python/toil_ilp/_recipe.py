"""The parts of a problem, in the form that the native module takes."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TypeAlias

Value: TypeAlias = "str | int | float | list[Value] | tuple[Value, ...] | None"
Setting: TypeAlias = str | int | float | bool | Mapping[str, str | float] | None


@dataclass
class Recipe:
    path: str | None = None
    examples: str = ""
    background: str = ""
    metarules: str = ""
    pos: list[Value] = field(default_factory=list)
    neg: list[Value] = field(default_factory=list)
    facts: list[Value] = field(default_factory=list)
    tables: list[tuple[str, str]] = field(default_factory=list)
    targets: list[str] = field(default_factory=list)
    settings: dict[str, str] = field(default_factory=dict)
    threads: int = 0


def setting_text(value: Setting) -> str:
    """A setting as `toil.toml` would have it. `None` turns it off."""
    if isinstance(value, Mapping):
        pairs = (f"{_quoted(key)} = {_quoted(item)}" for key, item in value.items())
        return "{" + ", ".join(pairs) + "}"
    if isinstance(value, bool):
        return str(value).lower()
    return "off" if value is None else str(value)


def _quoted(value: object) -> str:
    return json.dumps(str(value), ensure_ascii=False)
