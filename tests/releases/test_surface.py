"""Nothing that a release offered has gone, narrowed or become required."""

import copy
import json

import pytest

from tests.api.harness import openapi
from tests.releases import surface

_LOWER, _UPPER = ("minimum", "minLength", "minItems"), ("maximum", "maxLength", "maxItems", "maxProperties")


def recorded(release, name):
    return json.loads((release / f"{name}.json").read_text())


class Comparison:
    def __init__(self, then, now):
        self.documents = then, now

    def breaks(self):
        then, now = self.documents
        yield from self.broken_schemas()
        for path, methods in then["paths"].items():
            for method, old in methods.items():
                new, place = now["paths"].get(path, {}).get(method), f"{method} {path}"
                if new is None or (new["operationId"], new["tags"]) != (old["operationId"], old["tags"]):
                    yield f"{place}: gone or renamed"
                else:
                    yield from (f"{place}: {fault}" for fault in self._operation(old, new))

    def broken_schemas(self):
        """A generated client has a class for each, which it names after the title, or else the key."""
        then, now = (document["components"]["schemas"] for document in self.documents)
        for name, old in then.items():
            if name not in now or now[name].get("title", name) != old.get("title", name):
                yield f"the schema {name} has gone or is renamed"
            elif gone := old.get("properties", {}).keys() - now[name].get("properties", {}).keys():
                yield f"the schema {name} has lost {sorted(gone)}"

    def _operation(self, old, new):
        yield from self._schema(_parameters(old), _parameters(new), "parameters", sent=True)
        if new.get("requestBody", {}).get("required") and not old.get("requestBody", {}).get("required"):
            yield "the body has become required"
        parts = [("body", old.get("requestBody", {}), new.get("requestBody", {}))]
        parts += [(status, part, new["responses"].get(status)) for status, part in old["responses"].items()]
        for place, before, after in parts:
            if after is None or not before.get("content", {}).keys() <= after.get("content", {}).keys():
                yield f"{place} has gone"
                continue
            for media_type, content in before.get("content", {}).items():
                schemas = content.get("schema", {}), after["content"][media_type].get("schema", {})
                yield from self._schema(*schemas, place, sent=place == "body")

    def _schema(self, old, new, place, *, sent):
        """Each of the old schema's forms must still be one of the new schema's."""
        forms = list(self._forms(new, self.documents[1]))
        for form in self._forms(old, self.documents[0]):
            yield from min((list(self._form(form, each, place, sent)) for each in forms), key=len)

    def _forms(self, schema, document):
        if "$ref" in schema:
            yield from self._forms(document["components"]["schemas"][schema["$ref"].split("/")[-1]], document)
        elif choices := schema.get("anyOf") or schema.get("oneOf"):
            for choice in choices:
                yield from self._forms(choice, document)
        else:
            yield schema

    def _form(self, old, new, place, sent):
        if old.get("type") != new.get("type") or not _values(old) <= _values(new):
            yield f"{place} has another type, or fewer values"
        if any(new.get(name, 0) > old[name] for name in _LOWER if name in old) or any(
            new.get(name, 0) < old[name] for name in _UPPER if name in old and name in new
        ):
            yield f"{place} has a narrower range"
        before, after = set(old.get("required", ())), set(new.get("required", ()))
        for name in after - before if sent else before - after:
            yield f"{place}.{name} has become {'required' if sent else 'optional'}"
        for name, field in old.get("properties", {}).items():
            if (today := new.get("properties", {}).get(name)) is None:
                yield f"{place}.{name} has gone"
                continue
            if (
                sent
                and "default" in field
                and field["default"] != today.get("x-default", today.get("default"))
            ):
                yield f"{place}.{name} has another default"
            yield from self._schema(field, today, f"{place}.{name}", sent=sent)
        for part in ("items", "additionalProperties"):
            if isinstance(old.get(part), dict):
                yield from self._schema(old[part], new.get(part) or {}, f"{place}[]", sent=sent)


def _values(schema):
    return {*schema.get("enum", ()), *([schema["const"]] if "const" in schema else [])}


def _parameters(operation):
    listed = operation.get("parameters", [])
    return {
        "properties": {each["name"]: each["schema"] for each in listed},
        "required": [each["name"] for each in listed if each.get("required")],
    }


def test_the_api_keeps_every_route_and_field(release):
    assert list(Comparison(recorded(release, "openapi"), openapi()).breaks()) == []


@pytest.mark.parametrize(
    ("harm", "found"),
    [
        (lambda paths, _: paths["/v1/me"]["get"].update(operationId="whoami"), "gone or renamed"),
        (lambda _, schemas: schemas["StorageBid"]["properties"].pop("efficiency"), "efficiency has gone"),
        (lambda _, schemas: schemas["Auction"]["required"].append("start"), "start has become required"),
        (lambda _, schemas: schemas["Run"]["properties"]["status"]["enum"].pop(), "fewer values"),
        (lambda _, schemas: schemas["Run"].update(title="Clearing"), "schema Run has gone or is renamed"),
    ],
)
def test_a_break_in_the_api_would_be_found(release, harm, found):
    then = recorded(release, "openapi")
    now = copy.deepcopy(then)
    harm(now["paths"], now["components"]["schemas"])
    assert any(found in fault for fault in Comparison(then, now).breaks())


def required(flags):
    return {name for name, needed in flags.items() if needed}


def test_the_command_keeps_every_argument_and_flag(release):
    today = surface.commands()
    for name, then in recorded(release, "surface")["commands"].items():
        now = today[name]
        assert then["flags"].keys() <= now["flags"].keys(), name
        assert required(now["flags"]) <= required(then["flags"]), name
        assert len(now["arguments"]) >= len(then["arguments"]), name
        assert sum(now["arguments"]) <= sum(then["arguments"]), name


def test_every_setting_stays_and_none_becomes_required(release):
    then, now = recorded(release, "surface")["settings"], surface.settings()
    assert then.keys() <= now.keys()
    assert required(now) <= required(then)


def test_python_names_keep_their_paths_and_signatures(release):
    for name, then in recorded(release, "surface")["python"].items():
        now = surface.parameters(name)
        if then is not None:
            before, after = ([p[0] for p in each if p[1].startswith("POSITIONAL")] for each in (then, now))
            assert after[: len(before)] == before, name
            before, after = ({parameter: needed for parameter, _, needed in each} for each in (then, now))
            assert before.keys() <= after.keys(), name
            assert required(after) <= required(before), name
