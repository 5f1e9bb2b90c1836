"""What the back ends of all servers share: from a server's tokenizer and fields to a guarded matcher."""

from __future__ import annotations

import functools
import json
import logging
import os
import re
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from typing import Any

from ._cache import RequestCache
from ._errors import ArgumentError, BudgetError, Error, RefusedError, VocabError
from ._matcher import Constraint, Mask, Matcher
from ._vocab import Vocab

_logger = logging.getLogger("aufbau")

_GBNF_RULE = re.compile(r"^[ \t]*[\w-]+\s*::=", re.MULTILINE)


def replaces(owner: type, name: str) -> Callable[[Callable[..., Any]], None]:
    """Puts a function in the place of a method. It gets the original as its first argument."""

    def put(function: Callable[..., Any]) -> None:
        original = getattr(owner, name)

        @functools.wraps(original)
        def method(*arguments: Any, **keywords: Any) -> Any:
            return function(original, *arguments, **keywords)

        setattr(owner, name, method)

    return put


def _number(variable: str, default: float) -> float:
    text = os.environ.get(variable, str(default))
    try:
        if (number := float(text)) > 0:
            return number
    except ValueError:
        pass
    raise ArgumentError(f"{variable} must be a number above 0, not {text!r}")


def _schema_settings() -> dict[str, str]:
    pairs = [word.partition("=") for word in os.environ.get("AUFBAU_SCHEMA_SETTINGS", "").split()]
    if wrong := [key for key, sign, _ in pairs if not sign]:
        raise ArgumentError(f"AUFBAU_SCHEMA_SETTINGS holds words such as key_order=schema, not {wrong[0]!r}")
    return {key: value for key, _, value in pairs}


def _read_vocab(tokenizer: Any, end_tokens: Collection[int], width: int) -> Vocab:
    if hasattr(tokenizer, "backend_tokenizer"):
        return Vocab.parse(tokenizer.backend_tokenizer.to_str(), end_tokens=end_tokens, logits_width=width)
    # Mistral's tokenizers, and the slow ones of Transformers.
    file = getattr(getattr(tokenizer, "tokenizer", None), "file_path", None) or getattr(tokenizer, "vocab_file", None)
    if file is None:
        raise VocabError(f"a {type(tokenizer).__name__} has neither a tokenizer.json nor a file of tokens")
    return Vocab.load(file, end_tokens=end_tokens, logits_width=width)


class Service:
    """The constraints of one model in one process of a server."""

    def __init__(self, tokenizer: Any, end_tokens: Collection[int], width: int) -> None:
        self.vocab = _read_vocab(tokenizer, end_tokens, width)
        self.seconds = _number("AUFBAU_MASK_SECONDS", 5)
        self._bytes = int(_number("AUFBAU_CACHE_MB", 512) * 2**20)
        self._settings = _schema_settings()
        self._cache = RequestCache(self.vocab, most_bytes=self._bytes)
        self.constraint("json_schema", "true")

    @functools.cached_property
    def _tag_cache(self) -> RequestCache:
        """A structural tag writes a marker such as `<tool_call>` as text, and means the model's token for it too."""
        tokens = (self.vocab.token(token) or self.vocab.name(token).encode() for token in range(len(self.vocab)))
        return RequestCache(Vocab(tokens, self.vocab.end_tokens), most_bytes=self._bytes)

    def constraint(self, field: str, value: object, settings: Mapping[str, str] | None = None) -> Constraint:
        """`field` is that of a request, and `settings` are for its schemas."""
        request = {field: value}
        if field in ("json_schema", "structural_tag"):
            request["settings"] = {**self._settings, **(settings or {})}
        return (self._tag_cache if field == "structural_tag" else self._cache).get(json.dumps(request))

    def grammar(self, text: str) -> Constraint:
        """For a field that holds a grammar's text: a request after `%aufbau`, GBNF, or Lark."""
        if text.lstrip().startswith("%aufbau"):
            return self._cache.get(text)
        return self.constraint("gbnf" if _GBNF_RULE.search(text) else "lark", text)


class Answer:
    """One sequence in a server. No fault leaves it as an exception, which would stop the other sequences too. After one it
    allows only end tokens, and accepts nothing, so that the server fails this request alone."""

    def __init__(self, constraint: Constraint, seconds: float, stop_tokens: Iterable[int] = ()) -> None:
        """`seconds` are for one mask. The client's `stop_tokens` are allowed where an end token is."""
        self.matcher, self.fault, self._seconds = Matcher(constraint), "", seconds
        vocab = constraint.vocab
        self.ends = vocab.end_tokens
        self._stops = {token for token in stop_tokens if 0 <= token < len(vocab)} - set(self.ends)

    def limit(self, tokens: int) -> None:
        """From here on, the text is whole within so many tokens. An end token need not fit after it."""
        self.matcher.set_deadline(self._seconds)
        try:
            self.matcher.set_token_budget(tokens + 1)
        except BudgetError:
            completion = self.matcher.shortest_completion()
            if completion is None:
                raise
            needed = len(self.matcher.constraint.vocab.tokenize(completion))
            raise BudgetError(
                f"the shortest answer that is known needs {needed} tokens, and {tokens} may come"
            ) from None

    def lift_limit(self) -> None:
        self.matcher = Matcher(self.matcher.constraint)

    def fail(self, error: Error) -> None:
        _logger.error("a request has failed: %s", error)
        self.fault = str(error)

    def fill(self, mask: Mask) -> None:
        words = mask.view("uint32")
        if not self.fault:
            try:
                self.matcher.set_deadline(self._seconds)
                self.matcher.fill_mask(mask)
                may_end = bool(words[self.ends[0] // 32] >> self.ends[0] % 32 & 1)
                for token in self._stops:
                    word, bit = int(words[token // 32]), 1 << token % 32
                    words[token // 32] = word | bit if may_end else word & ~bit
                if self._stops and not words.any():
                    raise RefusedError("only one of the request's stop tokens can come next")
            except Error as error:
                self.fail(error)
        if self.fault:
            words[:] = 0
            for token in self.ends:
                words[token // 32] |= 1 << token % 32

    def _as_read(self, tokens: Sequence[int]) -> list[int]:
        return [self.ends[0] if token in self._stops else token for token in tokens]

    def count_allowed(self, tokens: Sequence[int]) -> int:
        """How many of some drafted tokens could be accepted in turn."""
        size = len(self.matcher.constraint.vocab)
        known = next((count for count, token in enumerate(tokens) if not 0 <= token < size), len(tokens))
        try:
            self.matcher.set_deadline(self._seconds)
            return 0 if self.fault else self.matcher.count_allowed(self._as_read(tokens[:known]))
        except Error:
            return 0

    def accept(self, tokens: Sequence[int]) -> bool:
        """Takes all of the tokens, or none."""
        if self.fault:
            return False
        self.matcher.set_deadline(self._seconds)
        for count, token in enumerate(self._as_read(tokens)):
            try:
                self.matcher.accept_token(token)
            except Error as error:
                self.matcher.rollback(count)
                if not isinstance(error, RefusedError | ArgumentError):
                    self.fail(error)
                return False
        return True
