"""Keeps matchers in step with the token ids that a generation loop shows its logits processors.

Such a loop never says which token it took. Between two calls it may also reorder its rows (beam search), take tokens
back (assisted decoding), or pad the rows that have ended.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ._errors import ArgumentError, RefusedError
from ._matcher import Matcher, Pool, unpack

Tokens = tuple[int, ...]

_ONE_GENERATION = "make a new logits processor for each generation, and use no assistant with another tokenizer"


@dataclass
class Row:
    matcher: Matcher
    seen: Tokens = ()
    accepted: int = 0
    """How many of `seen` the matcher has. The rest come after an end token, or start with a refused one."""

    def clone(self) -> Row:
        return Row(self.matcher.clone(), self.seen, self.accepted)

    def move_to(self, tokens: Tokens) -> None:
        shared = self.accepted
        while tokens[:shared] != self.seen[:shared]:
            shared -= 1
        self.matcher.rollback(self.accepted - shared)
        self.seen, self.accepted = tokens, shared
        size = len(self.matcher.constraint.vocab)
        for token in tokens[shared:]:
            try:
                if not 0 <= token < size or self.matcher.is_finished():
                    break
                self.matcher.accept_token(token)
            except RefusedError:
                break
            self.accepted += 1

    def program(self) -> str:
        if self.accepted < len(self.seen) and not self.matcher.is_finished():
            raise RefusedError(f"new token {self.accepted} (id {self.seen[self.accepted]}) was outside the mask")
        if not self.matcher.is_complete():
            raise RefusedError("the generation stopped before the program was complete; give the matcher a budget")
        return self.matcher.text().decode()


class Rows:
    """The rows of one generation. Each of the `starts` serves an equal share of them, in order."""

    def __init__(self, starts: Sequence[Matcher], pool: Pool | None = None) -> None:
        if not starts:
            raise ArgumentError("there must be at least one matcher")
        self._starts = [start.clone() for start in starts]
        self._pool = pool or Pool(1)
        self._prompts: NDArray[np.integer] | None = None
        self.rows: list[Row] = []

    def _shares(self, rows: int) -> list[int]:
        if rows % len(self._starts):
            raise ArgumentError(f"{len(self._starts)} matchers cannot serve {rows} rows")
        return [row * len(self._starts) // rows for row in range(rows)]

    def new_tokens(self, ids: NDArray[np.integer]) -> list[Tokens]:
        """Each row without its prompt, which is what the first call saw."""
        if self._prompts is None:
            self.rows = [Row(self._starts[share].clone()) for share in self._shares(len(ids))]
            self._prompts = ids.copy()
        length = self._prompts.shape[1]
        if not np.array_equal(ids[:, :length], self._prompts):
            raise ArgumentError(f"the prompts have changed; {_ONE_GENERATION}")
        return list(map(tuple, ids[:, length:].tolist()))

    def allowed(self, ids: NDArray[np.integer], width: int) -> NDArray[np.bool_]:
        """For each row of `ids`, which of `width` tokens may follow."""
        tokens, shares = self.new_tokens(ids), self._shares(len(ids))
        parents = {(share, row.seen): row for share, row in zip(shares, self.rows, strict=True)}
        for share, new in zip(shares, tokens, strict=True):
            if (share, new[:-1]) not in parents and all(row.seen[: len(new[:-1])] != new[:-1] for row in self.rows):
                raise ArgumentError(f"several tokens have come at once, as from a longer prompt; {_ONE_GENERATION}")
        self.rows = [
            own if own.seen == new[:-1] or (share, new[:-1]) not in parents else parents[share, new[:-1]].clone()
            for own, share, new in zip(self.rows, shares, tokens, strict=True)
        ]
        for row, new in zip(self.rows, tokens, strict=True):
            row.move_to(new)
        allowed = unpack(self._pool.fill_masks([row.matcher for row in self.rows]), width)
        for row, own in zip(self.rows, allowed, strict=True):
            # Beam search and drafts keep rows with a refused token. An empty mask would turn their scores into NaN.
            if row.accepted < len(row.seen):
                own[:] = False
                own[[end for end in row.matcher.constraint.vocab.end_tokens if end < width]] = True
            if not own.any():
                raise RefusedError(f"no token among the {width} logits can follow {row.matcher.text()!r}")
        return allowed

    def programs(self, ids: NDArray[np.integer]) -> list[str]:
        """The program in each row of the result, which may have fewer rows than the search had."""
        if self._prompts is None:
            raise ArgumentError("the logits processor has not been used")
        rows = [Row(self._starts[share].clone()) for share in self._shares(len(ids))]
        for row, new in zip(rows, ids[:, self._prompts.shape[1] :].tolist(), strict=True):
            row.move_to(tuple(new))
        return [row.program() for row in rows]
