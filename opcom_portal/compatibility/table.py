"""Reads `moved_names.toml`, which says where each released name is now."""

import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

WHOLE_MODULE = "*"


@dataclass(frozen=True)
class Move:
    now: str
    """`module:name`, or `module` where a whole module moved."""
    json: bool = False
    """The released function took or returned JSON, where the present one has typed records."""
    arguments: Mapping[str, str] = field(default_factory=dict)
    """The present name of each argument that was renamed, by its released name."""


def _move(entry: str | dict[str, Any]) -> Move:
    return Move(entry) if isinstance(entry, str) else Move(**entry)


@cache
def moves() -> dict[str, dict[str, Move]]:
    """By released module, and then by released name."""
    table = tomllib.loads(Path(__file__).with_name("moved_names.toml").read_text(encoding="utf-8"))
    return {
        module: {name: _move(entry) for name, entry in entries.items()} for module, entries in table.items()
    }


def present_path(released_path: str) -> str:
    """Where a function is now, given its dotted path, such as a job's. A path that never moved is returned as it is."""
    module, _dot, name = released_path.rpartition(".")
    entries = moves().get(module, {})
    if name in entries:
        return entries[name].now.replace(":", ".")
    if WHOLE_MODULE in entries:
        return f"{entries[WHOLE_MODULE].now}.{name}"
    return released_path
