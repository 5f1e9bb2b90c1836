"""The logits processor, with llama-cpp-python and a real model."""

import llama_cpp
import pytest

import aufbau_decoder as aufbau
from aufbau_decoder.llama_cpp import LogitsProcessor, vocab_of


@pytest.fixture(scope="module")
def model(gguf):
    with_one_thread = llama_cpp.Llama(gguf, n_threads=1, n_threads_batch=1, n_ctx=256, seed=1, verbose=False)
    yield with_one_thread
    with_one_thread.close()


@pytest.fixture(scope="module")
def constraint(model):
    return aufbau.Constraint("fun", vocab_of(model))


def ask(model, processor, question, **options):
    messages = [{"role": "user", "content": question}]
    return model.create_chat_completion(messages, logits_processor=[processor], **options)["choices"][0]


@pytest.mark.parametrize("temperature", [0, 1.5])
def test_the_answer_is_a_well_typed_program(model, constraint, temperature):
    context = {"age": "Int"}
    processor = LogitsProcessor(aufbau.Matcher(constraint, context=context, goal="Bool", budget=16))
    answer = ask(model, processor, "Is age above 17?", max_tokens=16, temperature=temperature)
    assert answer["finish_reason"] == "stop" and answer["message"]["content"] == processor.program()
    assert aufbau.check("fun", processor.program(), context=context).type == "Bool"


def test_a_fault_ends_the_generation(model, constraint):
    processor = LogitsProcessor(aufbau.Matcher(constraint, prefix="((((((("))
    ask(model, processor, "Say 1.", max_tokens=1)
    with pytest.raises(aufbau.RefusedError, match="budget"):
        processor.program()
    assert ask(model, processor, "Tell a story.", max_tokens=8)["message"]["content"] == ""
    with pytest.raises(aufbau.ArgumentError, match="prompts have changed"):
        processor.program()


def test_a_program_that_may_have_lost_its_last_token_is_an_error(model, constraint):
    digits = aufbau.Constraint(aufbau.Grammar.from_request({"regex": "[0-9]+"}), constraint.vocab)
    processor = LogitsProcessor(aufbau.Matcher(digits))
    answer = model("2021 2022 2023 ", max_tokens=4, temperature=0, logits_processor=[processor])
    assert answer["choices"][0]["text"] == "2024"
    with pytest.raises(aufbau.RefusedError, match="was cut off"):
        processor.program(answer)
    with pytest.raises(aufbau.ArgumentError, match="may have been cut off"):
        processor.program()


def test_the_error_names_logit_bias(model, constraint):
    processor = LogitsProcessor(aufbau.Matcher(constraint, budget=4))
    model("1", max_tokens=1, logits_processor=[processor], logit_bias={5: 1.0})
    with pytest.raises(aufbau.ArgumentError, match="logit_bias"):
        processor.program()
