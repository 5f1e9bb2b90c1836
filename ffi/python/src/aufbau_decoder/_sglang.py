"""The back end for SGLang."""

from __future__ import annotations

import functools
from collections.abc import Callable, Collection
from typing import Any

import sglang
import torch
from sglang.srt.constrained import xgrammar_backend
from sglang.srt.constrained.base_grammar_backend import BaseGrammarBackend, BaseGrammarObject, InvalidGrammarObject
from sglang.srt.constrained.grammar_manager import GrammarManager
from sglang.srt.constrained.reasoner_grammar_backend import ReasonerGrammarBackend, ReasonerGrammarObject
from sglang.srt.parser.reasoning_parser import ReasoningParser
from sglang.srt.runtime_context import get_serving

from ._errors import Error
from ._matcher import Constraint
from ._serving import Answer, Service, replaces


class Grammar(BaseGrammarObject):  # type: ignore[misc]
    """SGLang keeps an unused copy of each. That holds no constraint, so that our own cache alone bounds their memory."""

    def __init__(self, constraint: Callable[[], Constraint], seconds: float) -> None:
        super().__init__()
        self._constraint, self._seconds = constraint, seconds

    @functools.cached_property
    def answer(self) -> Answer:
        return Answer(self._constraint(), self._seconds)

    def copy(self) -> Grammar:
        return Grammar(self._constraint, self._seconds)

    def memory_size_bytes(self) -> int:
        return 1024

    def accept_token(self, token: int) -> None:
        """SGLang answers a ValueError by failing this request."""
        if not self.try_accept_tokens([token]):
            raise ValueError(self.answer.fault or f"token {token} is not allowed")

    def try_accept_tokens(self, tokens: list[int]) -> bool:
        # After the end, a draft may go on with anything.
        for count, token in enumerate(tokens):
            if not self.answer.accept([self.answer.ends[0] if self.is_terminated() else token]):
                self.rollback(count)
                return False
        self.current_token: int | None = tokens[-1] if tokens else self.current_token
        return True

    def rollback(self, k: int) -> None:
        self.answer.matcher.rollback(k)

    def is_terminated(self) -> bool:
        return self.answer.matcher.is_finished()

    def allocate_vocab_mask(self, vocab_size: int, batch_size: int, device: object) -> torch.Tensor:
        return xgrammar_backend._allocate_token_bitmask(vocab_size, batch_size)

    def fill_vocab_mask(self, vocab_mask: torch.Tensor, idx: int) -> None:
        self.answer.fill(vocab_mask.numpy()[idx])

    @staticmethod
    def reset_vocab_mask(vocab_mask: torch.Tensor) -> None:
        vocab_mask.fill_(-1)

    @staticmethod
    def move_vocab_mask(vocab_mask: torch.Tensor, device: object) -> torch.Tensor:
        return vocab_mask.to(device, non_blocking=True)

    @staticmethod
    def apply_vocab_mask(logits: torch.Tensor, vocab_mask: torch.Tensor) -> None:
        xgrammar_backend._apply_token_bitmask(logits, vocab_mask)


class Backend(BaseGrammarBackend):  # type: ignore[misc]
    def __init__(self, service: Service, settings: dict[str, str]) -> None:
        super().__init__()
        self._service, self._settings = service, settings

    def _grammar(self, constraint: Callable[[], Constraint]) -> Any:
        try:
            grammar = Grammar(constraint, self._service.seconds)
            _ = grammar.answer
        except Error as error:
            return InvalidGrammarObject(str(error))
        return grammar

    def dispatch_json(self, key_string: str) -> Any:
        schema = "true" if key_string == "$$ANY$$" else key_string
        return self._grammar(lambda: self._service.constraint("json_schema", schema, self._settings))

    def dispatch_regex(self, key_string: str) -> Any:
        return self._grammar(lambda: self._service.constraint("regex", key_string))

    def dispatch_ebnf(self, key_string: str) -> Any:
        return self._grammar(lambda: self._service.grammar(key_string))

    def dispatch_structural_tag(self, key_string: str) -> Any:
        return self._grammar(lambda: self._service.constraint("structural_tag", key_string, self._settings))


@functools.cache
def _install_budget() -> None:
    # SGLang calls this once for each request, when its grammar is ready.
    @replaces(GrammarManager, "_apply_request_reasoning_config")
    def prepare(original: Any, manager: Any, request: Any) -> None:
        original(manager, request)
        has_reasoner = isinstance(request.grammar, ReasonerGrammarObject)
        grammar, tokens = (
            request.grammar.grammar if has_reasoner else request.grammar,
            request.sampling_params.max_new_tokens,
        )
        if isinstance(grammar, Grammar):
            try:
                answer = grammar.answer
                if tokens and not (has_reasoner and request.require_reasoning):
                    answer.limit(tokens)
            except Error as error:
                request.set_finish_with_abort(f"the structured output cannot be served: {error}")


def create(server_args: object, tokenizer: Any, vocab_size: int, end_tokens: Collection[int] | None) -> Any:
    if sglang.__version__.split(".")[:2] != ["1", "0"]:
        raise RuntimeError(f"this version of aufbau-decoder knows SGLang 1.0 and not {sglang.__version__}")
    _install_budget()
    serving = get_serving()
    blanks = 0 if serving.constrained_json_disable_any_whitespace else serving.constrained_json_max_whitespace_cnt
    service = Service(tokenizer, {tokenizer.eos_token_id, *(end_tokens or ())} - {None}, vocab_size)
    backend = Backend(service, {} if blanks is None else {"whitespace": str(blanks)})
    if not serving.reasoning_parser:
        return backend
    # SGLang does this for its own back ends alone.
    parser = ReasoningParser(model_type=serving.reasoning_parser, stream_reasoning=False, tokenizer=tokenizer)
    return ReasonerGrammarBackend(backend, parser, tokenizer, enable_strict_thinking=serving.enable_strict_thinking)
