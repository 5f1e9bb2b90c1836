"""The back end for vLLM, which has no registry of them.

`install` replaces the methods through which vLLM reaches its own. The front end compiles each request, so that a bad one
is a 400. The engine is another process, and compiles it again.
"""

from __future__ import annotations

import contextlib
import functools
from collections.abc import Sequence
from typing import Any

import numpy as np
import torch
from vllm.exceptions import VLLMValidationError
from vllm.logger import init_logger
from vllm.sampling_params import SamplingParams
from vllm.v1.engine import FinishReason
from vllm.v1.engine.input_processor import InputProcessor
from vllm.v1.engine.output_processor import RequestState
from vllm.v1.request import RequestStatus
from vllm.v1.structured_output import StructuredOutputManager
from vllm.v1.structured_output.backend_types import (
    StructuredOutputBackend,
    StructuredOutputGrammar,
    StructuredOutputOptions,
)
from vllm.v1.structured_output.request import get_structured_output_key

from ._errors import BudgetError, Error
from ._matcher import Constraint, unpack
from ._serving import Answer, Service, replaces

_logger = init_logger("vllm.aufbau")

_WHOLE_AT_LIMIT = "max_tokens"


class Grammar(StructuredOutputGrammar):  # type: ignore[misc]
    def __init__(self, answer: Answer, has_free_text: bool) -> None:
        self._answer, self._has_free_text, self._limit = answer, has_free_text, -1

    def begin(self, tokens: int) -> None:
        """Unless it has begun, the answer has so many tokens. After reasoning that may be too few for any."""
        if tokens != self._limit and self._answer.matcher.token_count() == 0:
            self._limit = tokens
            try:
                self._answer.limit(tokens)
            except BudgetError:
                self._answer.lift_limit()
            except Error as error:
                self._answer.fail(error)

    def is_whole(self) -> bool:
        """Whether the text is an answer, and does not break off in the free text of a structural tag."""
        matcher = self._answer.matcher.clone()
        try:
            if not (matcher.is_complete() and self._has_free_text):
                return matcher.is_complete()
            matcher.set_token_budget(1 << 30)
            return bool(np.mean(unpack(matcher.fill_mask(), len(matcher.constraint.vocab))) < 0.5)
        except Error:
            return False

    def accept_tokens(self, request_id: str, tokens: list[int]) -> bool:
        return self._answer.accept(tokens)

    def validate_tokens(self, tokens: list[int]) -> list[int]:
        return tokens[: self._answer.count_allowed(tokens)]

    def rollback(self, num_tokens: int) -> None:
        self._answer.matcher.rollback(num_tokens)

    def fill_bitmask(self, bitmask: torch.Tensor, batch_index: int) -> None:
        self._answer.fill(bitmask.numpy()[batch_index])

    def is_terminated(self) -> bool:
        """vLLM would stop masking, and under `ignore_eos` go on with any text. As it is, only end tokens follow."""
        return False

    def reset(self) -> None:
        self._answer.matcher.reset()


class Backend(StructuredOutputBackend):  # type: ignore[misc]
    def __init__(self, vllm_config: Any, tokenizer: Any) -> None:
        super().__init__(vllm_config, tokenizer, vllm_config.model_config.get_vocab_size())

    @functools.cached_property
    def _service(self) -> Service:
        more = self.vllm_config.model_config.try_get_generation_config().get("eos_token_id")
        ends = {self.tokenizer.eos_token_id, *(more if isinstance(more, list) else [more])} - {None}
        return Service(self.tokenizer, ends, self.vocab_size)

    def _constraint(self, kind: StructuredOutputOptions, text: str, is_compact: bool) -> Constraint:
        is_compact |= self.vllm_config.structured_outputs_config.disable_any_whitespace
        service, settings = self._service, {"whitespace": "0"} if is_compact else {}
        match kind.name:
            case "JSON":
                return service.constraint("json_schema", text, settings)
            case "JSON_OBJECT":
                return service.constraint("json_schema", {"type": "object"}, settings)
            case "STRUCTURAL_TAG":
                return service.constraint("structural_tag", text, settings)
            case "REGEX":
                return service.constraint("regex", text)
            case "CHOICE":
                return service.grammar(f'%aufbau {{"choice": {text}}}')
            case _:
                return service.grammar(text)

    def compile_grammar(
        self,
        request_type: StructuredOutputOptions,
        grammar_spec: str,
        stop_token_ids: set[int] | None = None,
        is_compact: bool = False,
    ) -> Grammar:
        constraint = self._constraint(request_type, grammar_spec, is_compact)
        answer = Answer(constraint, self._service.seconds, stop_token_ids or ())
        return Grammar(answer, request_type == StructuredOutputOptions.STRUCTURAL_TAG)

    def check(self, params: SamplingParams, tokens: int) -> None:
        """Raises unless the request has an answer of so many tokens."""
        own = params.structured_outputs
        kind, text = get_structured_output_key(own)
        constraint = self._constraint(kind, text, own.disable_any_whitespace)
        Answer(constraint, self._service.seconds).limit(tokens)

    def allocate_token_bitmask(self, max_num_seqs: int) -> torch.Tensor:
        return torch.full((max_num_seqs, (self.vocab_size + 31) // 32), -1, dtype=torch.int32)

    def destroy(self) -> None:
        with contextlib.suppress(AttributeError):
            del self._service


def _room(config: Any, params: SamplingParams, prompt_tokens: int) -> int:
    return int(min(params.max_tokens, config.model_config.max_model_len - prompt_tokens))


def _install_front_end() -> None:
    @replaces(SamplingParams, "_validate_structured_outputs")
    def validate(_: Any, params: SamplingParams, model: Any, config: Any, tokenizer: Any) -> None:
        if config is None or (own := params.structured_outputs) is None:
            return
        for is_wrong, cause in [
            (model.is_diffusion, "a diffusion model cannot have structured output"),
            (tokenizer is None, "structured output needs a tokenizer, so it does not work with skip_tokenizer_init"),
            (own.json_object is False, "structured_outputs.json_object must be true, or be left out"),
            (own.whitespace_pattern is not None, "Aufbau has no whitespace_pattern; see disable_any_whitespace"),
            (
                config.disable_additional_properties or own.disable_additional_properties,
                "Aufbau has no disable_additional_properties; write `additionalProperties: false` in the schema",
            ),
        ]:
            if is_wrong:
                raise VLLMValidationError(cause)

    @replaces(InputProcessor, "process_inputs")
    def process_inputs(original: Any, processor: Any, *arguments: Any, **keywords: Any) -> Any:
        request = original(processor, *arguments, **keywords)
        params, config = request.sampling_params, processor.vllm_config
        if params is None or params.structured_outputs is None:
            return request
        if not hasattr(processor, "aufbau"):
            processor.aufbau = Backend(config, processor.tokenizer)
        prompt = request.prompt_embeds if request.prompt_token_ids is None else request.prompt_token_ids
        try:
            processor.aufbau.check(params, _room(config, params, len(prompt)))
        except BudgetError as error:
            raise VLLMValidationError(f"max_tokens is too small: {error}", parameter="max_tokens") from None
        except (Error, RecursionError) as error:
            raise VLLMValidationError(f"the structured output cannot be served: {error}") from None
        return request

    # The engine cannot say "stop" itself: the text of the last token would be left out, as that of an end token.
    @replaces(RequestState, "make_request_output")
    def output(
        original: Any, state: Any, tokens: Any, pooled: Any, finish: Any, stop: Any, *rest: Any, **more: Any
    ) -> Any:
        is_whole = finish == FinishReason.LENGTH and stop == _WHOLE_AT_LIMIT
        return original(state, tokens, pooled, FinishReason.STOP if is_whole else finish, stop, *rest, **more)


def _install_engine() -> None:
    @replaces(StructuredOutputManager, "grammar_init")
    def grammar_init(original: Any, manager: Any, request: Any) -> None:
        if manager.backend is None and request.structured_output_request is not None:
            manager.backend = Backend(manager.vllm_config, manager.tokenizer)
        original(manager, request)

    @replaces(StructuredOutputManager, "_create_grammar")
    def create_grammar(_: Any, manager: Any, request: Any) -> Any:
        own, stops = request.structured_output_request, request.sampling_params.all_stop_token_ids
        try:
            return manager.backend.compile_grammar(*own.structured_output_key, stops, own.params.disable_any_whitespace)
        except Error as error:
            _logger.error("Request %s has failed: %s", request.request_id, error)
            raise

    # vLLM asks this before each use of a grammar. It alone knows where reasoning ends, even among drafted tokens.
    @replaces(StructuredOutputManager, "_get_constraint_bounds")
    def bounds(
        original: Any, manager: Any, request: Any, tokens: Sequence[int], spec_tokens_committed: bool = False
    ) -> Any:
        found = original(manager, request, tokens, spec_tokens_committed)
        if found.grammar_start <= len(tokens):
            before = request.num_output_tokens - len(tokens) * spec_tokens_committed + found.grammar_start
            room = _room(manager.vllm_config, request.sampling_params, request.num_prompt_tokens)
            request.structured_output_request.grammar.begin(max(room - before, 0))
        return found

    # An answer may use its last token to end, which leaves none for an end token.
    @replaces(StructuredOutputManager, "accept_tokens")
    def accept_tokens(original: Any, manager: Any, request: Any, tokens: list[int]) -> bool:
        is_accepted: bool = original(manager, request, tokens)
        own = request.structured_output_request
        is_at_limit = is_accepted and own is not None and request.status == RequestStatus.FINISHED_LENGTH_CAPPED
        if is_at_limit and own.reasoning_ended and own.grammar.is_whole():
            request.stop_reason = _WHOLE_AT_LIMIT
        return is_accepted


@functools.cache
def install() -> None:
    _install_front_end()
    _install_engine()
    _logger.info("Aufbau serves all structured output.")
