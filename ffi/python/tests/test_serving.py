"""What the back ends of all servers share."""

import types
from pathlib import Path

import numpy as np
import pytest
from conftest import outside_file

import aufbau_decoder as aufbau
from aufbau_decoder._matcher import unpack
from aufbau_decoder._serving import Answer, Service

END = 257


def allowed(answer):
    mask = np.full(9, -1, np.int32)
    answer.fill(mask)
    return np.flatnonzero(unpack(mask, 288)).tolist()


def test_after_a_fault_only_an_end_token_is_offered_and_nothing_is_accepted(fun):
    answer = Answer(fun, seconds=0)
    assert allowed(answer) == [END] and "deadline" in answer.fault
    assert not answer.accept([END]) and answer.count_allowed(list(b"1")) == 0


def test_a_stop_token_counts_as_an_end_token(fun):
    answer = Answer(fun, seconds=60, stop_tokens=[ord("2"), END, 10**6])
    assert ord("2") not in allowed(answer) and answer.count_allowed([*b"12", -1]) == 2
    assert not answer.accept(list(b"1+2")) and answer.accept(list(b"1"))
    assert {ord("2"), END} <= set(allowed(answer))


def test_settings_come_from_the_environment(monkeypatch):
    tokenizer = types.SimpleNamespace(vocab_file=Path(outside_file("AUFBAU_TOKENIZERS"), "llama2", "tokenizer.json"))
    monkeypatch.setenv("AUFBAU_SCHEMA_SETTINGS", "whitespace=0")
    grammar = Service(tokenizer, [2], 32_000).constraint("json_schema", {"type": "array"}).grammar
    assert [aufbau.check(grammar, text).status for text in ("[]", "[ ]")] == ["valid", "invalid"]
    for variable, value in [("AUFBAU_SCHEMA_SETTINGS", "order=any"), ("AUFBAU_CACHE_MB", "much")]:
        monkeypatch.setenv(variable, value)
        with pytest.raises(aufbau.Error, match=f"`order`|{value}"):
            Service(tokenizer, [2], 32_000)
