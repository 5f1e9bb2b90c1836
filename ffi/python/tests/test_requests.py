"""Requests, JSON Schemas in each of their forms, and the cache."""

import json
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from types import MappingProxyType
from typing import Literal

import pydantic
import pytest

import aufbau_decoder as aufbau
from aufbau_decoder import Grammar

PET = {"properties": {"name": {"type": "string"}, "legs": {"enum": [2, 4]}}, "required": ["name", "legs"]}


class Pet(pydantic.BaseModel):
    name: str
    legs: Literal[2, 4]


@dataclass
class PlainPet:
    name: str
    legs: Literal[2, 4]


def status(grammar, text):
    return aufbau.check(grammar, text).status


@pytest.mark.parametrize(
    "schema", [PET, MappingProxyType(PET), json.dumps(PET), json.dumps(PET).encode("utf-16"), Pet, PlainPet]
)
def test_a_schema_in_any_form_means_the_same(schema):
    for grammar in Grammar.from_json_schema(schema), Grammar.from_request({"json_schema": schema}):
        assert status(grammar, '{"legs": 4, "name": "Rex"}') == "valid"
        assert status(grammar, '{"legs": 3') == status(grammar, '{"legs": 4}') == "invalid"


def test_annotations_and_settings():
    assert status(Grammar.from_json_schema(list[Pet] | None), '[{"name": "", "legs": 2}]') == "valid"
    assert status(Grammar.from_json_schema(bool), "1") == "invalid"
    assert status(Grammar.from_json_schema(True), "1") == "valid"
    ordered = Grammar.from_json_schema(Pet, aufbau.GrammarOptions(settings={"key_order": "schema"}))
    assert status(ordered, '{"legs": 4') == "invalid"


def test_only_annotations_need_pydantic(monkeypatch):
    monkeypatch.setitem(sys.modules, "pydantic", None)
    assert status(Grammar.from_json_schema(PET), "{") == "partial"
    with pytest.raises(aufbau.ArgumentError, match="needs Pydantic"):
        Grammar.from_json_schema(list[int])


def test_a_request_carries_its_context_and_goal():
    request = {"grammar": "fun", "context": {"n": "Int"}, "goal": "Bool"}
    for written in request, json.dumps(request), b"%aufbau " + json.dumps(request).encode():
        grammar = Grammar.from_request(written)
        assert (status(grammar, "n < 1"), status(grammar, "n")) == ("valid", "partial")


@pytest.mark.parametrize(
    ("request_", "error", "cause"),
    [
        ({"regex": "a", "choice": ["a"]}, aufbau.GrammarError, "both"),
        ({"json_schema": {"const": float("nan")}}, aufbau.ArgumentError, "not JSON"),
        ({"choice": {"a", "b"}}, aufbau.ArgumentError, "holds a set"),
        ({"choice": ["\ud800"]}, aufbau.ArgumentError, "UTF-8"),
        ({"json_schema": type("Opaque", (), {})}, aufbau.ArgumentError, "no JSON Schema"),
        ({"json_schema": [1]}, aufbau.ArgumentError, "no JSON Schema"),
        (["a"], aufbau.ArgumentError, "a dict or a JSON text"),
    ],
)
def test_bad_requests(request_, error, cause):
    with pytest.raises(error, match=cause):
        Grammar.from_request(request_)


def test_threads_share_a_cache(fun):
    cache = aufbau.RequestCache(fun.vocab, most_bytes=1_000_000)

    def forced(number):
        constraint = cache.get({"choice": [str(number % 40)]})
        assert status(constraint.grammar, str(number % 40)) == "valid"
        return aufbau.Matcher(constraint).forced_bytes()

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(forced, range(200))) == [b"%d" % (number % 40) for number in range(200)]
    assert 0 < cache.bytes() <= 1_000_000
