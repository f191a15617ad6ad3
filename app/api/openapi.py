"""The OpenAPI document. `python -m app.api > docs/openapi.json` refreshes the committed copy."""

import json
import re
from typing import Any

from pydantic import TypeAdapter

from app.api import examples
from app.api.problems import MEDIA_TYPE, Problem
from app.moved import MOVED_SCHEMAS

_REFERENCE = "#/components/schemas/{model}"
_JSON = "application/json"


def json_body(shape: Any, example: Any, *, required: bool = True) -> dict[str, Any]:
    """A route's `openapi_extra`. FastAPI would parse a body of its own before it looked at the key."""
    content = {_JSON: {"schema": _schema(shape), "example": example}}
    return {"requestBody": {"required": required, "content": content}}


def _schema(shape: Any) -> dict[str, Any]:
    # Inside a list, a model comes out as a reference with its definition beside it.
    listed = TypeAdapter(list[shape]).json_schema(ref_template=_REFERENCE)
    return {**listed["items"], "$defs": listed.get("$defs", {})}


def complete(generated: dict[str, Any]) -> dict[str, Any]:
    """Name the schemas of bodies and problems, and give each answer an example."""
    # Pydantic spells a generic model Page_Run_.
    document: dict[str, Any] = json.loads(re.sub(r"Page_([A-Za-z]+)_", r"\1Page", json.dumps(generated)))
    schemas = document["components"]["schemas"]
    definitions = _schema(Problem)["$defs"]
    for operation in (each for path in document["paths"].values() for each in path.values()):
        operation["summary"] = operation["summary"].capitalize()
        for parameter in operation.get("parameters", ()):
            parameter["schema"] = _without_null(parameter["schema"])
        for content in operation.get("requestBody", {}).get("content", {}).values():
            definitions |= content["schema"].pop("$defs", {})
        for status, response in operation["responses"].items():
            for media_type, content in response.get("content", {}).items():
                name = content.get("schema", {}).get("$ref", "").rpartition("/")[2]
                if media_type == _JSON and (example := examples.answer(name)):
                    content["example"] = example
                elif media_type == MEDIA_TYPE and status == "422":
                    content["example"] = examples.answer(name)
    schemas = definitions | schemas
    for old, new in MOVED_SCHEMAS.items():
        schemas[old] = schemas[new] | {"title": old, "description": f"An earlier name of `{new}`."}
    for name in definitions.keys() | {old for old, new in MOVED_SCHEMAS.items() if new in definitions}:
        for field in schemas[name].get("properties", {}).values():
            _describe_default(field)
    document["components"]["schemas"] = dict(sorted(schemas.items()))
    return document


def _describe_default(field: dict[str, Any]) -> None:
    """In a body that is sent. openapi-typescript takes a field with a `default` for a required one."""
    if (default := field.pop("default", None)) is not None:
        field["x-default"] = default
        field["description"] = f"{field.get('description', '')} Default: `{json.dumps(default)}`.".lstrip()


def _without_null(schema: dict[str, Any]) -> dict[str, Any]:
    """A parameter can be left out, but a URL or a header has no way to say null."""
    match schema:
        case {"anyOf": [dict(given), {"type": "null"}], **rest}:
            return given | rest
    return schema
