"""Writes requests and JSON Schemas, given as Python objects, as JSON."""

import json
from collections.abc import Mapping
from typing import Any, TypeAlias

from ._errors import ArgumentError, LimitError
from ._library import encoded

Request: TypeAlias = Mapping[str, Any] | str | bytes


def schema_of(schema: object) -> object:
    """A schema as a request holds it. A model or a type annotation is given to Pydantic."""
    if isinstance(schema, Mapping | str | bool):
        return schema
    if isinstance(schema, bytes):
        try:
            return schema.decode(json.detect_encoding(schema))
        except UnicodeDecodeError as cause:
            raise ArgumentError(f"the schema is no Unicode text: {cause}") from None
    try:
        import pydantic

        adapter: Any = pydantic.TypeAdapter
    except (ImportError, AttributeError):
        raise ArgumentError(f"the schema of {schema!r} needs Pydantic 2: pip install 'pydantic>=2'") from None
    try:
        return adapter(schema).json_schema()
    except (pydantic.PydanticUserError, pydantic.PydanticUndefinedAnnotation, TypeError) as cause:
        raise ArgumentError(f"{schema!r} has no JSON Schema: {cause}") from cause


def _plain(value: object) -> object:
    if isinstance(value, Mapping):
        return dict(value)
    raise TypeError(f"it holds a {type(value).__name__}")


def request_bytes(request: Request) -> bytes:
    if isinstance(request, str | bytes):
        return encoded(request)
    if not isinstance(request, Mapping):
        raise ArgumentError(f"a request is a dict or a JSON text, and no {type(request).__name__}")
    if request.get("json_schema") is not None:
        request = {**request, "json_schema": schema_of(request["json_schema"])}
    try:
        return encoded(json.dumps(request, ensure_ascii=False, allow_nan=False, default=_plain))
    except (TypeError, ValueError) as cause:
        raise ArgumentError(f"the request is not JSON: {cause}") from None
    except RecursionError:
        raise LimitError("the request is nested too deeply") from None
