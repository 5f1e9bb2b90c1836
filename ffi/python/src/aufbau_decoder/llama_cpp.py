"""A logits processor for llama-cpp-python."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import llama_cpp
import numpy as np
from numpy.typing import NDArray

from ._errors import ArgumentError, RefusedError
from ._matcher import Matcher
from ._rows import Rows
from ._vocab import Vocab

__all__ = ["LogitsProcessor", "vocab_of"]


def vocab_of(model: llama_cpp.Llama) -> Vocab:
    """The model's tokens. Its end tokens are all that llama.cpp ends a generation at."""
    own = llama_cpp.llama_model_get_vocab(model.model)
    ends = [token for token in range(model.n_vocab()) if llama_cpp.llama_vocab_is_eog(own, token)]
    return Vocab.load(model.model_path, end_tokens=ends)


class LogitsProcessor:
    """Keeps one generation inside a copy of `matcher`. Take the result from `program`.

    llama-cpp-python drops a processor's exceptions and samples on unconstrained. So after a fault this one allows only
    end tokens, and `program` raises the fault.
    """

    def __init__(self, matcher: Matcher) -> None:
        self._rows = Rows([matcher])
        self._end_tokens = matcher.constraint.vocab.end_tokens
        self._fault: BaseException | None = None
        self._has_budget, self._may_go_on = matcher._has_budget, True

    def __call__(self, input_ids: NDArray[np.intc], scores: NDArray[np.single]) -> NDArray[np.single]:
        if self._fault is None:
            try:
                return np.where(self._allowed(input_ids[None], len(scores)), scores, np.single(-np.inf))
            except BaseException as fault:  # noqa: BLE001 - any exception that escaped would free the model
                self._fault = fault
        return np.where(np.isin(np.arange(len(scores)), self._end_tokens), np.single(0), np.single(-np.inf))

    def _allowed(self, ids: NDArray[np.intc], width: int) -> NDArray[np.bool_]:
        is_first = not self._rows.rows
        (tokens,), (row,) = self._rows.new_tokens(ids), self._rows.rows
        if not is_first and (not tokens or tokens[:-1] != row.seen):
            raise ArgumentError("the tokens did not grow by one; use a new logits processor, and no `draft_model`")
        allowed: NDArray[np.bool_] = self._rows.allowed(ids, width)[0]
        if row.accepted < len(tokens):
            raise RefusedError(f"new token {row.accepted} (id {tokens[-1]}) was outside the mask")
        self._may_go_on = bool(allowed.sum() > allowed[[end for end in self._end_tokens if end < width]].sum())
        return allowed

    def program(self, answer: Mapping[str, Any] | None = None) -> str:
        """The matcher's text after the generation. Raises unless it is a complete, well-typed program.

        A processor never sees the last token. The `answer` that the model returned tells whether that was an end token.
        Without it, the matcher needs a budget that is within `max_tokens` and the room in the context.
        """
        if self._fault is not None:
            raise self._fault
        if not self._rows.rows:
            raise ArgumentError("the logits processor has not been used; llama-cpp-python drops it under `logit_bias`")
        program = self._rows.rows[0].program()
        if self._may_go_on and answer is not None and answer["choices"][0]["finish_reason"] == "length":
            raise RefusedError("the generation was cut off; give the matcher a budget within the model's own limits")
        if self._may_go_on and answer is None and not self._has_budget:
            raise ArgumentError("the generation may have been cut off; pass its answer, or give the matcher a budget")
        return program
