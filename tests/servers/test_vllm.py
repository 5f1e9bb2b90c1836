"""The real vLLM with distilgpt2. The server drafts tokens, reads reasoning and calls tools, so that one start serves all."""

import json
import os
import subprocess
import sys

import openai
import pytest
from judges import by_regex, by_schema, record, typed
from load import client_of, complete, mixed
from servers import command_in, serving

PERSON = record(name={"type": "string"}, age={"type": "integer"})
TEMPLATE = "{% for message in messages %}{{ message.content }}\n{% endfor %}"


@pytest.fixture(scope="module")
def server():
    drafts = {"method": "ngram", "num_speculative_tokens": 3, "prompt_lookup_max": 3, "prompt_lookup_min": 1}
    more = ["--served-model-name", "model", "--chat-template", TEMPLATE, "--speculative-config", json.dumps(drafts)]
    more += ["--reasoning-parser-plugin", "tests/servers/reasoning.py", "--reasoning-parser", "to_full_stop"]
    with serving(command_in("vllm.md"), *more, "--enable-auto-tool-choice", "--tool-call-parser", "hermes") as server:
        yield server


@pytest.fixture
def client(server):
    return client_of(server)


def under(**constraint):
    return {"structured_outputs": constraint}


def test_mixed_requests_are_whole_and_memory_levels_off(server, postgres):
    faults, megabytes = mixed(server, lambda case: under(**{case.field: case.value}), postgres)
    print(megabytes)
    assert faults == []
    assert megabytes[3] < 1.05 * megabytes[1]


def test_too_few_tokens_is_a_400_that_says_how_many_are_needed(client):
    with pytest.raises(openai.BadRequestError, match="needs 3 tokens, and 2 may come"):
        complete(client, under(choice=["one two three"]), max_tokens=2)
    (choice,) = complete(client, under(choice=["one two three"]), max_tokens=3).choices
    assert (choice.text, choice.finish_reason, choice.stop_reason) == ("one two three", "stop", "max_tokens")


def test_the_end_of_the_context_is_a_budget_too(client):
    (choice,) = complete(client, under(regex="[a-z ]+!"), prompt=" a" * 250, max_tokens=None).choices
    assert by_regex("[a-z ]+!")(choice.text)


def test_drafts_that_the_grammar_refuses_are_taken_back(client):
    prompt = '{"name": "Ann", "age": "old"} {"name": "Ann", "age": "old"} '
    for choice in complete(client, under(json=PERSON), prompt=prompt, n=4, temperature=0.3).choices:
        assert by_schema(PERSON)(choice.text)


def test_options_about_the_end_never_free_the_model(client):
    for more in [{"min_tokens": 10}, {"ignore_eos": True}]:
        (choice,) = complete(client, {**under(choice=["yes", "no"]), **more}, max_tokens=12).choices
        assert choice.text in ("yes", "no"), more
    # The token 13 is a full stop, which ends the answer only where that is whole.
    stopping = {**under(regex="[.~]com"), "stop_token_ids": [13]}
    assert complete(client, stopping, prompt="www.example", temperature=0).choices[0].text.startswith("~com")


def test_reasoning_is_free_and_the_answer_gets_the_tokens_that_are_left(client):
    prompt = "It is good. It is good. I think It is"
    choices = complete(client, under(regex="<[a-z ]+>"), prompt=prompt, n=6, max_tokens=24, temperature=0.5).choices
    answers = [choice.text.partition(".")[2] for choice in choices if "." in choice.text[:30]]
    assert answers and all(map(by_regex("<[a-z ]+>"), answers)), choices


def test_a_typed_request_has_its_context_and_goal(client):
    request = {"grammar": "fun", "context": {"age": "Int"}, "goal": "Bool"}
    text = complete(client, under(grammar=typed(request))).choices[0].text
    subprocess.run(["aufbau", "check", json.dumps(request)], input=text.encode(), check=True)


def test_chats_with_a_response_format_and_with_tools(client):
    chat = {"model": "model", "messages": [{"role": "user", "content": "Who?"}], "max_tokens": 48, "seed": 1}
    wanted = {"type": "json_schema", "json_schema": {"name": "person", "schema": PERSON}}
    assert by_schema(PERSON)(client.chat.completions.create(**chat, response_format=wanted).choices[0].message.content)
    tools = [{"type": "function", "function": {"name": "greet", "parameters": PERSON, "strict": True}}]
    for tool_choice in ["required", {"type": "function", "function": {"name": "greet"}}]:
        calls = (
            client.chat.completions.create(**chat, tools=tools, tool_choice=tool_choice).choices[0].message.tool_calls
        )
        assert calls and all(by_schema(PERSON)(call.function.arguments) for call in calls)


def test_a_structural_tag_is_closed_in_time_and_free_text_is_reported_as_cut(client):
    tag = {
        "type": "structural_tag",
        "triggers": [" the"],
        "structures": [{"begin": " the=", "schema": PERSON, "end": ";"}],
    }
    choices = complete(client, under(structural_tag=json.dumps(tag)), prompt="He was one of", n=4).choices
    calls = 0
    for rest in (choice.text for choice in choices):
        while " the" in rest:
            rest, calls = rest.partition(" the")[2], calls + 1
            end = json.JSONDecoder().raw_decode(rest, 1)[1]
            assert (rest[0], rest[end]) == ("=", ";") and by_schema(PERSON)(rest[1:end])
            rest = rest[end:]
    assert calls
    short = {"prompt": "Thank you very", "max_tokens": 1, "temperature": 0}
    (prose,) = complete(client, under(structural_tag=json.dumps(tag)), **short).choices
    assert (prose.text, prose.finish_reason) == (" much", "length")


def plugin_under(variable, version):
    program = (
        f"import sys, types; sys.modules['vllm'] = types.SimpleNamespace(__version__={version!r});"
        "from aufbau_decoder._plugins import vllm; vllm()"
    )
    return subprocess.run(
        [sys.executable, "-c", program], env={**os.environ, "AUFBAU_VLLM": variable}, capture_output=True, check=False
    )


def test_the_plugin_does_nothing_unless_asked_and_stops_on_an_unknown_version():
    assert plugin_under("", "0.99.0").returncode == 0
    stopped = plugin_under("1", "0.99.0")
    assert stopped.returncode != 0 and b"knows vLLM 0.32 and not 0.99.0" in stopped.stderr
