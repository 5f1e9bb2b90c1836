"""Constraints, matchers and their NumPy masks."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ._errors import ArgumentError
from ._grammar import Grammar
from ._library import Memory, Owner, StrPath, bytes_result, call, create, encoded, ffi, lib, positive, result, take
from ._vocab import Vocab

Mask: TypeAlias = NDArray[np.int32]
"""Token t is allowed when bit t % 32 of word t // 32 is set. This is the layout of vLLM and SGLang."""

_WORDS = (np.int32, np.uint32)
_NO_DEADLINE = 2**64 - 1


def _buffer(name: str, array: NDArray[Any], kinds: Sequence[type], dimensions: int, *, writes: bool = True) -> Any:
    """The array's own memory. A copy would hide from the caller what is written to it, so none is made."""
    if not isinstance(array, np.ndarray) or array.dtype not in kinds or array.ndim != dimensions:
        raise ArgumentError(f"`{name}` must be a {dimensions}-dimensional NumPy array of {kinds[0].__name__}")
    if not array.flags.c_contiguous or (writes and not array.flags.writeable):
        raise ArgumentError(f"`{name}` must be contiguous{' and writable' * writes}")
    return ffi.from_buffer("uint32_t[]" if kinds is _WORDS else "float[]", array)


class Constraint(Owner):
    """A grammar prepared for a vocabulary. It holds the caches that make masks fast, so keep one for each grammar."""

    def __init__(self, grammar: Grammar | StrPath, vocab: Vocab) -> None:
        self.grammar = grammar if isinstance(grammar, Grammar) else Grammar(grammar)
        self.vocab = vocab
        self._handle = create("Constraint", lib.aufbau_constraint_new, self.grammar._handle, vocab._handle)

    def cache_bytes(self) -> int:
        """About how many bytes its caches hold at present."""
        return int(lib.aufbau_constraint_cache_bytes(self._handle))


class Matcher(Owner):
    """One sequence being generated. A call that fails leaves it as it was."""

    _has_budget = False

    def __init__(
        self,
        constraint: Constraint,
        *,
        context: Mapping[str, str] | None = None,
        goal: str | None = None,
        strict: bool = False,
        prefix: str | bytes = "",
        trigger: str | int | None = None,
        closing: str | None = None,
        budget: int | None = None,
        blank_limit: int | None = None,
    ) -> None:
        """
        context: names in scope, with their types.
        goal: the type that the program must have.
        strict: refuse a prefix for which no completion was found, even if one might exist.
        prefix: the start of the program, such as a part that is already in the prompt.
        trigger: a text or a token id. The model is free until it has come.
        closing: text that must follow the program, such as a code fence.
        budget: the most tokens, the end token included.
        blank_limit: the most delimiters in a row (80).
        """
        memory, start = Memory(), encoded(prefix)
        options = memory.options(
            "Matcher",
            **memory.setting(context, goal, strict),
            prefix=memory.new("char[]", start),
            prefix_length=len(start),
            closing=memory.string(closing),
            blank_limit=positive("blank_limit", blank_limit),
        )
        if isinstance(trigger, str):
            options.trigger_text = memory.string(trigger)
        elif trigger is not None:
            options.trigger_token = memory.new("uint32_t *", trigger)
        self.constraint = constraint
        self._handle = create("Matcher", lib.aufbau_matcher_new, constraint._handle, options)
        if budget is not None:
            self.set_token_budget(budget)

    def clone(self) -> Matcher:
        """An independent copy, with the same tokens and the same budget."""
        copy = object.__new__(type(self))
        vars(copy).update(vars(self), _handle=create("Matcher", lib.aufbau_matcher_clone, self._handle))
        return copy

    def __copy__(self) -> Matcher:
        return self.clone()

    def __deepcopy__(self, memo: object) -> Matcher:
        return self.clone()

    def fill_mask(self, out: Mask | None = None) -> Mask:
        """The tokens that are allowed next. `out` may be longer than a mask, such as a row of a batch."""
        mask = np.empty(self.constraint.vocab.mask_words, np.int32) if out is None else out
        call(lib.aufbau_matcher_fill_mask, self._handle, _buffer("out", mask, _WORDS, 1), len(mask))
        return mask

    def allowed_tokens(self) -> NDArray[np.intp]:
        """The same as ids, in order."""
        return np.flatnonzero(unpack(self.fill_mask(), len(self.constraint.vocab)))

    def accept_token(self, token: int) -> None:
        """Advances by one token. Raises RefusedError if it is not in the mask."""
        call(lib.aufbau_matcher_accept_token, self._handle, token)

    def allows_token(self, token: int) -> bool:
        """Whether one token is in the mask. Does not advance."""
        return bool(result("bool", lib.aufbau_matcher_allows_token, self._handle, token))

    def count_allowed(self, tokens: Iterable[int]) -> int:
        """How many of the draft `tokens`, from the first on, could be accepted in turn. Does not advance."""
        draft = Memory().array("uint32_t", tokens)
        return int(result("size_t", lib.aufbau_matcher_count_allowed, self._handle, draft, len(draft)))

    def rollback(self, tokens: int) -> None:
        """Takes back the latest `tokens` tokens, even across an end token or the trigger."""
        call(lib.aufbau_matcher_rollback, self._handle, tokens)

    def reset(self) -> None:
        """Takes back every token. A budget that was set before the first one stays."""
        call(lib.aufbau_matcher_reset, self._handle)

    def set_token_budget(self, tokens: int) -> None:
        """From here on, masks lead to an end token within `tokens` tokens. Raises BudgetError if nothing fits."""
        call(lib.aufbau_matcher_set_token_budget, self._handle, tokens)
        self._has_budget = True

    def set_deadline(self, seconds: float | None) -> None:
        """After so many seconds, a call with work to do raises DeadlineError and changes nothing. None lifts it."""
        if seconds is not None and not seconds >= 0:
            raise ArgumentError(f"a deadline must be 0 or more seconds away, not {seconds}")
        microseconds = _NO_DEADLINE if seconds is None else int(min(seconds * 1e6, _NO_DEADLINE))
        call(lib.aufbau_matcher_set_deadline, self._handle, microseconds)

    def is_complete(self) -> bool:
        """Whether the text is valid, so that an end token is allowed or has come."""
        return bool(result("bool", lib.aufbau_matcher_is_complete, self._handle))

    def is_finished(self) -> bool:
        """Whether an end token has been accepted."""
        return bool(result("bool", lib.aufbau_matcher_is_finished, self._handle))

    def token_count(self) -> int:
        """The number of tokens accepted."""
        return int(result("size_t", lib.aufbau_matcher_token_count, self._handle))

    def undecided_count(self) -> int:
        """How often the search for a completion could not decide."""
        return int(result("uint64_t", lib.aufbau_matcher_undecided_count, self._handle))

    def text(self) -> bytes:
        """The prefix, the program so far and any closing text. It may stop inside a character."""
        return bytes_result(lib.aufbau_matcher_text, self._handle)

    def shortest_completion(self) -> bytes | None:
        """The shortest continuation found that makes the text valid, or None if none was."""
        text = result("AufbauText *", lib.aufbau_matcher_shortest_completion, self._handle)
        return take(text) if text else None

    def forced_bytes(self, most: int = 256) -> bytes:
        """The bytes that every valid continuation starts with, for jump-forward decoding."""
        return bytes_result(lib.aufbau_matcher_forced_bytes, self._handle, most)

    def forced_tokens(self, most: int = 32) -> list[int]:
        """Tokens that spell forced bytes and are safe to skip. They stop before a longer token could start."""
        tokens = ffi.new("uint32_t[]", positive("most", most))
        count = result("size_t", lib.aufbau_matcher_forced_tokens, self._handle, tokens, len(tokens))
        return list(tokens[0:count])


class Pool(Owner):
    """Threads that fill the masks of a batch. They start at its first use in each process, so a fork is safe."""

    def __init__(self, threads: int | None = None) -> None:
        """The default is one for each core. The calling thread counts as one of them."""
        self._handle = create("Pool", lib.aufbau_pool_new, positive("threads", threads))

    def fill_masks(self, matchers: Sequence[Matcher], out: Mask | None = None) -> Mask:
        """Fills a row for each matcher, and leaves any further rows of `out`. A row that fails allows nothing."""
        # This list keeps the handles alive, whatever another thread does to `matchers`.
        handles = [matcher._handle for matcher in matchers]
        if out is None:
            words = max((vocab.mask_words for vocab in {matcher.constraint.vocab for matcher in matchers}), default=0)
            out = np.empty((len(handles), words), np.int32)
        masks = _buffer("out", out, _WORDS, 2)
        if len(out) < len(handles):
            raise ArgumentError(f"`out` has {len(out)} rows for {len(handles)} matchers")
        rows = ffi.new("AufbauMatcher *[]", handles)
        call(lib.aufbau_pool_fill_masks, self._handle, rows, len(rows), masks, out.shape[1])
        return out


def apply_mask(mask: Mask, logits: NDArray[np.float32]) -> None:
    """Sets to minus infinity, in place, each logit that the mask does not allow. Both may be batches of rows."""
    if np.ndim(mask) == np.ndim(logits) == 2 and len(mask) == len(logits):
        for row in zip(mask, logits, strict=True):
            apply_mask(*row)
        return
    words, values = _buffer("mask", mask, _WORDS, 1, writes=False), _buffer("logits", logits, [np.float32], 1)
    call(lib.aufbau_mask_apply, words, len(words), values, len(values))


def unpack(masks: Mask, width: int) -> NDArray[np.bool_]:
    """For each row, whether each of `width` tokens is allowed."""
    octets = masks.astype("<i4", copy=False).view(np.uint8)
    return np.unpackbits(octets, axis=-1, count=width, bitorder="little").view(np.bool_)
