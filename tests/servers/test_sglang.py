"""The back end for SGLang, driven by that package's own classes. No server is started."""

import json
import types

import pytest
import torch
import transformers
from aufbau_decoder import _sglang
from judges import by_regex, by_schema, record, typed
from sglang.srt import plugins
from sglang.srt.constrained.base_grammar_backend import GRAMMAR_BACKEND_REGISTRY, InvalidGrammarObject
from sglang.srt.constrained.grammar_manager import GrammarManager
from sglang.srt.sampling.grammar_mask import build_grammar_mask
from sglang.srt.server_args import GRAMMAR_BACKEND_CHOICES

PERSON = record(name={"type": "string"}, age={"type": "integer"})
WIDTH = 50_304


@pytest.fixture(scope="module")
def tokenizer():
    tokenizer = transformers.AutoTokenizer.from_pretrained("distilbert/distilgpt2")
    tokenizer.add_tokens(["<think>", "</think>", "<tool_call>", "</tool_call>"])
    return tokenizer


def backend_with(tokenizer, monkeypatch, reasoning_parser=None):
    plugins.load_plugins()
    assert "aufbau" in GRAMMAR_BACKEND_CHOICES
    serving = types.SimpleNamespace(
        constrained_json_disable_any_whitespace=False,
        constrained_json_max_whitespace_cnt=None,
        reasoning_parser=reasoning_parser,
        enable_strict_thinking=False,
    )
    monkeypatch.setattr(_sglang, "get_serving", lambda: serving)
    return GRAMMAR_BACKEND_REGISTRY["aufbau"](None, tokenizer, WIDTH, {tokenizer.eos_token_id})


def admitted(backend, key, tokens, reasoning=False):
    """A request, after the steps that SGLang's scheduler takes for it."""
    grammar, is_cached = backend.get_cached_or_future_value(key, reasoning)
    if not is_cached:
        grammar = grammar.result()
        backend.set_cache(key, grammar.copy())
    request = types.SimpleNamespace(grammar=grammar, require_reasoning=reasoning, aborted=[])
    request.sampling_params = types.SimpleNamespace(max_new_tokens=tokens, custom_params=None)
    request.set_finish_with_abort = request.aborted.append
    manager = GrammarManager.__new__(GrammarManager)
    manager.scheduler = types.SimpleNamespace(model_config=None)
    manager._apply_request_reasoning_config(request)
    return request


def allowed(grammars):
    logits = torch.zeros(len(grammars), WIDTH)
    build_grammar_mask(grammars, vocab_size=WIDTH, device="cpu").apply(logits)
    return logits.isfinite()


def test_a_batch_of_random_answers_is_whole_in_time(tokenizer, monkeypatch):
    backend, torch_random = backend_with(tokenizer, monkeypatch), torch.Generator().manual_seed(1)
    cases = [
        (("json", json.dumps(PERSON)), by_schema(PERSON)),
        (("json", json.dumps(PERSON)), by_schema(PERSON)),
        (("json", "$$ANY$$"), by_schema(True)),
        (("regex", "[a-z]+!"), by_regex("[a-z]+!")),
        (("ebnf", 'root ::= "(" [0-9]+ ")"'), by_regex(r"\([0-9]+\)")),
        (("ebnf", typed({"choice": ["up", "down"]})), by_regex("up|down")),
    ]
    grammars, rows = [admitted(backend, key, 16).grammar for key, _ in cases], [[] for _ in cases]
    for _ in range(16):
        tokens = torch.multinomial(allowed(grammars).float(), 1, generator=torch_random)[:, 0].tolist()
        for grammar, row, token in zip(grammars, rows, tokens, strict=True):
            if not grammar.is_terminated():
                grammar.accept_token(token)
                row.append(token)
    for (_, judge), row in zip(cases, rows, strict=True):
        assert judge(tokenizer.decode(row, skip_special_tokens=True))


def test_faults_are_those_of_one_request(tokenizer, monkeypatch):
    backend = backend_with(tokenizer, monkeypatch)
    invalid = admitted(backend, ("ebnf", "root ::= missing"), 16).grammar
    assert isinstance(invalid, InvalidGrammarObject) and "missing" in invalid.error_message
    assert "needs 3 tokens" in admitted(backend, ("regex", "one two three"), 2).aborted[0]
    grammar = admitted(backend, ("regex", "one two three"), 8).grammar
    assert not grammar.try_accept_tokens(tokenizer.encode("one three"))
    with pytest.raises(ValueError, match="not allowed"):
        grammar.accept_token(WIDTH - 1)
    assert grammar.try_accept_tokens([*tokenizer.encode("one two three"), tokenizer.eos_token_id, 0])
    grammar.rollback(2)
    assert allowed([grammar]).nonzero()[:, 1].tolist() == [tokenizer.eos_token_id]


def test_a_structural_tag_takes_the_model_s_own_markers(tokenizer, monkeypatch):
    structure = {"begin": "<tool_call>", "schema": {"const": 1}, "end": "</tool_call>"}
    tag = json.dumps({"type": "structural_tag", "triggers": ["<tool_call>"], "structures": [structure]})
    grammar = admitted(backend_with(tokenizer, monkeypatch), ("structural_tag", tag), 16).grammar
    assert not allowed([grammar])[0, len(tokenizer) :].any()
    assert not grammar.try_accept_tokens(tokenizer.encode("Now <tool_call>2"))
    assert grammar.try_accept_tokens(tokenizer.encode("Now <tool_call>1</tool_call>"))


def test_the_grammar_begins_after_the_reasoning(tokenizer, monkeypatch):
    grammar = admitted(backend_with(tokenizer, monkeypatch, "deepseek-r1"), ("regex", "~"), 16, reasoning=True).grammar
    for token in tokenizer.encode("Let me see.</think>"):
        assert allowed([grammar])[0, token]
        grammar.accept_token(token)
    assert allowed([grammar]).nonzero()[:, 1].tolist() == tokenizer.encode("~")
