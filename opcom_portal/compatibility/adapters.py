"""Calls a present function in the way that its released form was called."""

import inspect
from collections.abc import Callable, Iterator, Mapping
from functools import wraps
from typing import Any, get_args, get_type_hints

from pydantic import ConfigDict, TypeAdapter

from opcom_portal.compatibility.json_nodes import Node
from opcom_portal.compatibility.table import Move
from opcom_portal.market.typed_records import Record


def _holds_records(annotation: Any) -> bool:
    if isinstance(annotation, type) and issubclass(annotation, Record):
        return True
    return any(_holds_records(part) for part in get_args(annotation))


def _as_records(value: Any, annotation: Any) -> Any:
    if isinstance(annotation, type) and issubclass(annotation, Record):
        return (
            annotation.read(value.value, path=value.path)
            if isinstance(value, Node)
            else annotation.read(value)
        )
    plain = value.value if isinstance(value, Node) else value
    return TypeAdapter(annotation, config=ConfigDict(arbitrary_types_allowed=True)).validate_python(plain)


def _as_json(value: Any) -> Any:
    if isinstance(value, Record):
        return value.as_json()
    if type(value) in (list, tuple):
        return type(value)(_as_json(item) for item in value)
    if isinstance(value, Mapping):
        return {key: _as_json(item) for key, item in value.items()}
    if isinstance(value, Iterator):
        return (_as_json(item) for item in value)
    return value


def as_released(function: Callable[..., Any], move: Move) -> Callable[..., Any]:
    """The function under its released argument names and, if the move says so, taking and returning JSON."""
    signature = inspect.signature(function)
    annotations = get_type_hints(function) if move.json else {}

    @wraps(function)
    def call(*positional: Any, **named: Any) -> Any:
        renamed = {move.arguments.get(name, name): value for name, value in named.items()}
        bound = signature.bind(*positional, **renamed)
        for name, value in bound.arguments.items():
            if _holds_records(annotations.get(name)):
                bound.arguments[name] = _as_records(value, annotations[name])
        result = function(*bound.args, **bound.kwargs)
        return _as_json(result) if move.json else result

    released_names = {present: released for released, present in move.arguments.items()}
    parameters = [
        parameter.replace(name=released_names.get(name, name))
        for name, parameter in signature.parameters.items()
    ]
    vars(call)["__signature__"] = signature.replace(parameters=parameters)
    return call
