"""The real llama-server with SmolLM2."""

import json
import os

import openai
import pytest
from judges import by_regex, by_schema, record, typed
from load import client_of, complete, mixed
from servers import command_in, serving

PERSON = record(name={"type": "string"}, age={"type": "integer"})


@pytest.fixture(scope="module")
def plugins(tmp_path_factory):
    return tmp_path_factory.mktemp("plugins")


@pytest.fixture(scope="module")
def command():
    return command_in("llama-server.md").replace("model.gguf", os.environ["AUFBAU_MODEL"])


@pytest.fixture(scope="module")
def server(command, plugins):
    with serving(
        command, "--ctx-size", "2048", "--parallel", "8", "--cache-ram", "0", AUFBAU_PATH=str(plugins)
    ) as server:
        yield server


@pytest.fixture
def client(server):
    return client_of(server)


def fields(case):
    if case.field in ("json", "json_object"):
        return {"json_schema": case.value if case.field == "json" else {}}
    return {"grammar": case.value if case.field == "grammar" else typed({case.field: case.value})}


def test_mixed_requests_are_whole_and_memory_levels_off(server, postgres):
    faults, megabytes = mixed(server, fields, postgres)
    print(megabytes)
    assert faults == []
    assert megabytes[3] < 1.15 * megabytes[1]


def test_too_few_tokens_is_a_400_that_says_how_many_are_needed(client):
    with pytest.raises(openai.BadRequestError, match="needs 3 tokens, and 2 may come"):
        complete(client, {"grammar": 'root ::= "one two three"'}, max_tokens=2)
    (choice,) = complete(client, {"grammar": 'root ::= "one two three"'}, max_tokens=3).choices
    assert (choice.text, choice.finish_reason) == ("one two three", "stop")


def test_the_end_of_the_context_is_a_budget_too(client):
    (choice,) = complete(client, {"grammar": 'root ::= [a-z ]+ "!"'}, prompt=" a" * 250, max_tokens=100).choices
    assert by_regex("[a-z ]+!")(choice.text)


def test_a_chat_has_its_schema_enforced(client):
    unique = {"type": "array", "items": {"enum": [1, 2, 3]}, "uniqueItems": True, "minItems": 3}
    for schema in (PERSON, unique):
        answer = client.chat.completions.create(
            model="model",
            messages=[{"role": "user", "content": "Write [1, 1, 1]."}],
            max_tokens=20,
            response_format={"type": "json_schema", "json_schema": {"name": "it", "schema": schema}},
        )
        assert by_schema(schema)(answer.choices[0].message.content)


def test_a_plugin_is_reloaded_while_it_serves(client, plugins):
    request = {"grammar": typed({"grammar": "greeting"})}
    for word in ["hello", "good day"]:
        (plugins / "greeting.auf").write_text(f"%delimiters ''\nS ::= {json.dumps(word)}\n".replace('"', "'"))
        assert complete(client, request).choices[0].text == word
    (plugins / "greeting.auf").write_text("S ::= (")
    with pytest.raises(openai.BadRequestError, match=r"greeting\.auf:1"):
        complete(client, request)


def test_a_schema_applies_after_the_reasoning_that_the_template_opens(command):
    template = (
        "{% for m in messages %}<|im_start|>{{ m.role }}\n"
        "{% if m.reasoning_content %}<think>{{ m.reasoning_content }}</think>{% endif %}{{ m.content }}<|im_end|>\n"
        "{% endfor %}{% if add_generation_prompt %}<|im_start|>assistant\n<think>{% endif %}"
    )
    with serving(command, "--ctx-size", "256", "--chat-template", template) as server:
        wanted = {"type": "json_schema", "json_schema": {"name": "it", "schema": PERSON}}
        chat = {"model": "model", "messages": [{"role": "user", "content": "Who is Ann?"}], "max_tokens": 32, "seed": 1}
        message = client_of(server).chat.completions.create(**chat, response_format=wanted).choices[0].message
    assert message.reasoning_content and by_schema(PERSON)(message.content)


def test_a_fault_during_generation_fails_that_request_alone(command):
    # With no bound on its tokens, the first that is asked of the matcher is a mask, for which it has no time.
    with serving(command, "--ctx-size", "256", "--context-shift", AUFBAU_MASK_SECONDS="1e-9") as server:
        with pytest.raises(openai.InternalServerError, match="deadline"):
            complete(client_of(server), {"json_schema": PERSON}, max_tokens=-1)
        assert complete(client_of(server), {}, max_tokens=4).choices[0].text
