"""A reasoning parser for a model that has none: after ` think` in the prompt, it reasons up to the next full stop."""

from collections.abc import Sequence

from vllm.reasoning import ReasoningParserManager
from vllm.reasoning.basic_parsers import BaseThinkingReasoningParser


class ToFullStop(BaseThinkingReasoningParser):  # type: ignore[misc]
    start_token, end_token = "Ġthink", "."

    def is_reasoning_end(self, input_ids: Sequence[int]) -> bool:
        return self.start_token_id not in input_ids or bool(super().is_reasoning_end(input_ids))

    def extract_reasoning(self, model_output: str, request: object) -> tuple[None, str]:
        return None, model_output


ReasoningParserManager.register_module("to_full_stop", module=ToFullStop)
