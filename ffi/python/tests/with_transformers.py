"""The logits processor, with Transformers and a real model. Torch takes gigabytes, so pytest runs this only by name."""

import pytest
import torch
import transformers
from test_docs import examples

import aufbau_decoder as aufbau
from aufbau_decoder.transformers import LogitsProcessor, vocab_of

GOALS = ["Int", "Bool"]
PROMPTS = ["Two plus three, in digits: ", "A longer question, so that the other one is padded. Is 2 less than 3? "]


@pytest.fixture(scope="module")
def loaded(gguf):
    torch.set_num_threads(1)
    folder, name = gguf.rsplit("/", 1)
    tokenizer = transformers.AutoTokenizer.from_pretrained(folder, gguf_file=name, padding_side="left")
    tokenizer.pad_token = tokenizer.eos_token
    model = transformers.AutoModelForCausalLM.from_pretrained(folder, gguf_file=name)
    return tokenizer, model, aufbau.Constraint("fun", vocab_of(tokenizer, model))


@pytest.mark.parametrize(
    ("prompts", "each", "options"),
    [
        (2, 1, {}),
        (2, 2, {"do_sample": True, "temperature": 1.5, "num_return_sequences": 2}),
        (2, 2, {"num_beams": 3, "num_return_sequences": 2}),
        (1, 1, {"prompt_lookup_num_tokens": 3}),
    ],
    ids=["greedy", "sampling", "beams", "drafts"],
)
def test_each_row_is_a_well_typed_program(loaded, prompts, each, options):
    tokenizer, model, constraint = loaded
    torch.manual_seed(1)
    processor = LogitsProcessor([aufbau.Matcher(constraint, goal=goal, budget=12) for goal in GOALS[:prompts]])
    inputs = tokenizer(PROMPTS[:prompts], return_tensors="pt", padding=True)
    sequences = model.generate(**inputs, max_new_tokens=12, logits_processor=[processor], **options)
    texts = tokenizer.batch_decode(sequences[:, inputs["input_ids"].shape[1] :], skip_special_tokens=True)
    assert processor.programs(sequences) == texts
    assert [aufbau.check("fun", text).type for text in texts] == [goal for goal in GOALS[:prompts] for _ in range(each)]


def test_the_example_in_the_docs_runs(loaded, monkeypatch):
    tokenizer, model, _ = loaded
    monkeypatch.setattr(transformers.AutoTokenizer, "from_pretrained", lambda *_, **__: tokenizer)
    monkeypatch.setattr(transformers.AutoModelForCausalLM, "from_pretrained", lambda *_: model)
    (example,) = [example for example in examples() if "transformers" in example]
    exec(example, {})  # noqa: S102


def test_a_processor_that_is_used_again_with_a_longer_prompt_raises(loaded):
    tokenizer, model, constraint = loaded
    processor = LogitsProcessor(aufbau.Matcher(constraint, budget=8))
    model.generate(**tokenizer("Two:", return_tensors="pt"), max_new_tokens=8, logits_processor=[processor])
    with pytest.raises(aufbau.ArgumentError, match="longer prompt"):
        model.generate(**tokenizer("Two: and now three:", return_tensors="pt"), logits_processor=[processor])
