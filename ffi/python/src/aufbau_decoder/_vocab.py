"""Vocabularies."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

from ._errors import ArgumentError
from ._library import Memory, Owner, StrPath, create, encoded, ffi, lib, path, positive, result, terminated


class Vocab(Owner):
    """The bytes of each token of a model, and its end tokens. It never changes."""

    def __init__(self, tokens: Iterable[bytes], end_tokens: Iterable[int]) -> None:
        """`tokens` are in the order of their ids. Give control tokens no bytes, and they are never allowed."""
        memory, pieces = Memory(), list(map(encoded, tokens))
        lengths, ends = memory.array("uint32_t", map(len, pieces)), memory.array("uint32_t", end_tokens)
        self._handle = create("Vocab", lib.aufbau_vocab_new, b"".join(pieces), lengths, len(lengths), ends, len(ends))

    @classmethod
    def load(
        cls,
        file: StrPath,
        *,
        end_tokens: Iterable[int | str] = (),
        logits_width: int | None = None,
        limits: Mapping[str, int] | None = None,
    ) -> Vocab:
        """Reads a `tokenizer.json`, a `tekken.json`, a GGUF, SentencePiece or tiktoken file, or the one in a folder.

        `end_tokens`, by id or by name, replace those that the files name. `limits` replace the defaults.
        """
        return cls._read(lib.aufbau_vocab_load, [path(file)], end_tokens, logits_width, limits or {})

    @classmethod
    def parse(
        cls,
        contents: str | bytes,
        *,
        end_tokens: Iterable[int | str] = (),
        logits_width: int | None = None,
        limits: Mapping[str, int] | None = None,
    ) -> Vocab:
        """The same from the contents of such a file."""
        data = encoded(contents)
        return cls._read(lib.aufbau_vocab_parse, [data, len(data)], end_tokens, logits_width, limits or {})

    @classmethod
    def _read(
        cls,
        function: Any,
        source: list[object],
        end_tokens: Iterable[int | str],
        width: int | None,
        limits: Mapping[str, int],
    ) -> Vocab:
        if isinstance(end_tokens, str):
            raise ArgumentError("`end_tokens` must be a list of ids or names")
        memory, ends, vocab = Memory(), list(end_tokens), cls.__new__(cls)
        options = memory.options(
            "Vocab",
            end_tokens=(ids := memory.array("uint32_t", (end for end in ends if not isinstance(end, str)))),
            end_count=len(ids),
            end_names=(names := memory.array("char *", (memory.string(end) for end in ends if isinstance(end, str)))),
            end_name_count=len(names),
            logits_width=positive("logits_width", width),
            limits=memory.limits(limits),
            limit_count=len(limits),
        )
        vocab._handle = create("Vocab", function, *source, options)
        return vocab

    def __len__(self) -> int:
        return int(lib.aufbau_vocab_size(self._handle))

    @property
    def mask_words(self) -> int:
        """The number of 32-bit words in a mask."""
        return int(lib.aufbau_vocab_mask_words(self._handle))

    @property
    def end_tokens(self) -> list[int]:
        tokens = ffi.new("uint32_t **")
        count = result("size_t", lib.aufbau_vocab_end_tokens, self._handle, tokens)
        return list(tokens[0][0:count])

    def token(self, token: int) -> bytes:
        """The bytes that a token adds to a text. An end or control token has none."""
        data = ffi.new("uint8_t **")
        length = result("size_t", lib.aufbau_vocab_token, self._handle, token, data)
        return bytes(ffi.buffer(data[0], length))

    def name(self, token: int) -> str:
        """The name of a control or end token, such as `</think>`. It is empty for any other."""
        data = ffi.new("char **")
        length = result("size_t", lib.aufbau_vocab_name, self._handle, token, data)
        return bytes(ffi.buffer(data[0], length)).decode()

    def find(self, name: str) -> int:
        """The id of a token by its text. With a tokenizer file it finds control tokens too, such as `</think>`."""
        return int(result("uint32_t", lib.aufbau_vocab_find, self._handle, terminated(name)))

    def tokenize(self, text: str | bytes) -> list[int]:
        """The fewest tokens that spell `text`. The model's own tokenizer may split it otherwise."""
        data = encoded(text)
        tokens = ffi.new("uint32_t[]", len(data))
        count = result("size_t", lib.aufbau_vocab_tokenize, self._handle, data, len(data), tokens, len(tokens))
        return list(tokens[0:count])
