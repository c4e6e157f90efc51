"""Apply the JSON schemas in config/schemas: fill in defaults, validate, and explain failures."""

import copy
import difflib
import math
from collections.abc import Callable, Mapping
from functools import cache
from os import PathLike, fspath
from typing import Any

import yaml

from ripe_grn.base.errors import InputError
from ripe_grn.config.locations import WORKFLOW

Schema = dict[str, Any]
_BOUNDS = {
    "minimum": "at least",
    "exclusiveMinimum": "above",
    "maximum": "at most",
    "exclusiveMaximum": "below",
}
_TYPES = {
    "string": "text",
    "integer": "a whole number",
    "number": "a number",
    "boolean": "true or false",
    "object": "a block of `key: value` lines",
    "array": "a list",
    "null": "empty",
}


@cache
def _document(name: str) -> Schema:
    text = (WORKFLOW / "config" / "schemas" / name).read_text(encoding="utf-8")
    return yaml.load(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader))


def _inline(node: Any) -> Any:
    if isinstance(node, list):
        return [_inline(item) for item in node]
    if not isinstance(node, dict):
        return node
    references = node.get("$ref", [])
    listed = [references] if isinstance(references, str) else references
    base = {key: rule for reference in listed for key, rule in load(reference).items()}
    return base | {key: _inline(value) for key, value in node.items() if key != "$ref"}


@cache
def load(reference: str) -> Schema:
    """The schema at `file.yaml` or `file.yaml#/key/...`, with its own references written out."""
    name, _, pointer = reference.partition("#/")
    node: Any = _document(name)
    for key in filter(None, pointer.split("/")):
        node = node[int(key) if isinstance(node, list) else key]
    return _inline(node)


def _branches(schema: Schema) -> list[Schema]:
    return [schema, *(leaf for option in schema.get("anyOf", []) for leaf in _branches(option))]


def _types(schema: Schema) -> list[str]:
    kind = schema.get("type", [])
    return [kind] if isinstance(kind, str) else kind


def _scalar(value: Any, branches: list[Schema]) -> Any:
    """Undo YAML's surprises: `1e-3` is read as text, and `1000.0` as a float."""
    types = {kind for branch in branches for kind in _types(branch)}
    if isinstance(value, PathLike):
        return fspath(value)
    if hasattr(value, "item") and getattr(value, "ndim", None) == 0:
        value = value.item()
    if isinstance(value, str):
        for branch in branches:
            for word in branch.get("enum", [branch.get("const")]):
                if isinstance(word, str) and word.lower() == value.strip().lower():
                    return word
        if "string" not in types and types & {"number", "integer"}:
            try:
                value = float(value)
            except ValueError:
                return value
    if isinstance(value, float):
        if not math.isfinite(value):
            return str(value)
        if value.is_integer() and "integer" in types:
            return int(value)
    return value


def _walk(value: Any, schema: Schema, on_path: Callable[[str, str], str], place: str) -> Any:
    """Copy `value`, with defaults filled in and each file path passed through `on_path`."""
    branches = _branches(schema)
    if isinstance(value, Mapping):
        branch = next((b for b in branches if "object" in _types(b)), {})
        known, other = branch.get("properties", {}), branch.get("additionalProperties")
        other = other if isinstance(other, dict) else {}
        defaults = {key: rule["default"] for key, rule in known.items() if "default" in rule}
        # A known key left empty counts as not given.
        given = {key: item for key, item in value.items() if item is not None or key not in known}
        merged = copy.deepcopy(defaults) | given
        return {
            key: _walk(merged[key], known.get(key, other), on_path, f"{place}.{key}".lstrip("."))
            for key in sorted(merged, key=str)
        }
    if isinstance(value, list | tuple):
        items: Schema = next((b["items"] for b in branches if "items" in b), {})
        return [_walk(item, items, on_path, place) for item in value]
    value = _scalar(value, branches)
    if isinstance(value, str) and any(b.get("format") == "path" for b in branches):
        is_word = any(branch.get("const") == value for branch in branches)
        return value if is_word else on_path(place, value)
    return value


def map_paths(value: Any, schema: Schema, change: Callable[[str, str], str]) -> Any:
    """Copy `value`, replacing each file path with `change(dotted key, path)`."""
    return _walk(value, schema, change, "")


def _describe(schema: Schema) -> str:
    if "anyOf" in schema:
        return ", or ".join(_describe(option) for option in schema["anyOf"])
    if "const" in schema:
        return f"`{schema['const']}`"
    if "enum" in schema:
        return "one of " + ", ".join(f"`{word}`" for word in schema["enum"])
    kind = "a file path" if schema.get("format") == "path" else None
    kind = kind or " or ".join(_TYPES[name] for name in _types(schema))
    bounds = " and ".join(f"{word} {schema[key]}" for key, word in _BOUNDS.items() if key in schema)
    if schema.get("minLength") or schema.get("minItems") or schema.get("minProperties"):
        bounds = "not empty"
    return f"{kind} ({bounds})" if bounds else kind


def _is_other_shape(error: Any) -> bool:
    """Whether an alternative failed only as it is for another type of value."""
    if error.relative_path:
        return False
    if error.validator == "anyOf":
        return all(map(_is_other_shape, error.context))
    return error.validator in ("type", "const")


def _explain(error: Any, prefix: str) -> list[str]:
    # Of the alternatives, the one with the value's own shape has the useful complaint.
    if error.validator == "anyOf" and isinstance(error.instance, dict | list):
        inner = [e for e in error.context if not _is_other_shape(e)]
        if inner:
            return [line for e in inner for line in _explain(e, prefix)]
    place = ".".join(str(part) for part in [prefix, *error.absolute_path] if part != "")
    inside = f"{place}." if place else ""
    if error.validator == "additionalProperties":
        known = list(error.schema.get("properties", {}))
        lines = []
        for key in (key for key in error.instance if key not in known):
            close = difflib.get_close_matches(str(key).lower(), known, n=1)
            fix = f"Did you mean `{close[0]}`?" if close else f"Known keys: {', '.join(known)}."
            lines.append(f"`{inside}{key}` is not a known key. {fix}")
        return lines
    if error.validator == "required":
        missing = [key for key in error.validator_value if key not in error.instance]
        return [f"`{inside}{key}` is missing. Add it." for key in missing]
    if expected := _describe(error.schema):
        return [f"`{place}` is {error.instance!r}. Make it {expected}."]
    return [f"`{place}`: {error.message}."]


def apply(value: Any, schema: Schema, source: str, prefix: str = "") -> Any:
    """Return `value` with defaults filled in, or raise `InputError` listing all that is wrong."""
    from jsonschema import Draft202012Validator

    filled = map_paths(value, schema, lambda _, path: path)
    errors = Draft202012Validator(schema).iter_errors(filled)
    problems = dict.fromkeys(line for error in errors for line in _explain(error, prefix))
    if problems:
        raise InputError("\n".join(f"{source}: {problem}" for problem in problems))
    return filled
