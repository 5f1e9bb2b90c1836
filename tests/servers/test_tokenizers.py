"""Real tokenizer files, against the libraries that they were made for."""

from pathlib import Path

import aufbau_decoder as aufbau
import mistral_common
import pytest
import sentencepiece
import transformers
from mistral_common.tokens.tokenizers.tekken import Tekkenizer

DATA = Path(mistral_common.__file__).with_name("data")
TEXT = ' Grüße, 世界!\n\tif (a < b) {"x": [1.5]} 🦀'


def spelt(vocab, tokens):
    return b"".join(map(vocab.token, tokens)).decode()


@pytest.mark.parametrize("name", ["tokenizer.model.v1", "mistral_instruct_tokenizer_241114.model.v7"])
def test_sentence_piece(name):
    theirs, vocab = sentencepiece.SentencePieceProcessor(str(DATA / name)), aufbau.Vocab.load(DATA / name)
    assert (len(vocab), vocab.end_tokens) == (theirs.vocab_size(), [theirs.eos_id()])
    assert spelt(vocab, theirs.encode(TEXT)).strip() == TEXT.strip()
    assert all(vocab.name(at) == theirs.id_to_piece(at) for at in range(len(vocab)) if theirs.is_control(at))


def test_tekken():
    theirs, vocab = Tekkenizer.from_file(DATA / "tekken_240911.json"), aufbau.Vocab.load(DATA / "tekken_240911.json")
    assert (len(vocab), vocab.end_tokens) == (theirs.n_words, [theirs.eos_id])
    assert all(vocab.token(at) == theirs.id_to_byte_piece(at) for at in range(1000, len(vocab)))
    assert [vocab.name(at) for at in range(20)] == [theirs.id_to_piece(at) for at in range(20)]


def test_an_added_token_that_spells_ordinary_text_is_text():
    tokenizer = transformers.AutoTokenizer.from_pretrained("google-t5/t5-small")
    tokenizer.add_tokens([" <", "<think>"])
    vocab = aufbau.Vocab.parse(tokenizer.backend_tokenizer.to_str(), end_tokens=[tokenizer.eos_token_id])
    assert spelt(vocab, vocab.tokenize(" 1 < 2")) == " 1 < 2"
    assert vocab.token(vocab.find("<think>")) == b""


def test_padding_is_never_allowed():
    contents = transformers.AutoTokenizer.from_pretrained("distilbert/distilgpt2").backend_tokenizer.to_str()
    vocab = aufbau.Vocab.parse(contents, end_tokens=[50256], logits_width=50304)
    assert aufbau.Matcher(aufbau.Constraint("fun", vocab), trigger="```").allowed_tokens().max() == 50255
