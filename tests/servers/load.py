"""Sends a mix of requests to a server through OpenAI's client, and judges the answers."""

import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import httpx
import openai
from judges import Case, Judge, by_schema, case, schema
from servers import Server

MAX_TOKENS = 32

# From a case to the fields that a server takes it in.
Fields = Callable[[Case], dict[str, Any]]


def client_of(server: Server) -> openai.OpenAI:
    direct = httpx.Client(trust_env=False)
    return openai.OpenAI(base_url=f"{server.url}/v1", api_key="none", max_retries=0, http_client=direct)


def complete(client: openai.OpenAI, fields: dict[str, Any], **more: Any) -> Any:
    options = {"prompt": "Here is the data:", "max_tokens": MAX_TOKENS, "temperature": 0.8, "seed": 0, **more}
    return client.completions.create(model="model", extra_body=fields, **options)


def fault_in(client: openai.OpenAI, number: int, own: Case, fields: Fields) -> str | None:
    """What is wrong with the answer to one request. Every seventh is cancelled once it has begun."""
    try:
        if number % 7 == 3 and own.judge:
            with complete(client, fields(own), seed=number, stream=True) as stream:
                next(iter(stream))
            return None
        answer = complete(client, fields(own), seed=number)
    except openai.BadRequestError as error:
        return f"{own.value} was refused: {error}" if own.judge else None
    (choice,) = answer.choices
    is_good = own.judge and own.judge(choice.text) and choice.finish_reason == "stop"
    return None if is_good and answer.usage.completion_tokens <= MAX_TOKENS else f"{own.value} gave {choice}"


def mixed(server: Server, fields: Fields, postgres: Judge) -> tuple[list[str], list[float]]:
    """The faults among 200 requests, 8 at a time, and the server's megabytes after each 50."""
    client, faults, megabytes = client_of(server), list[str](), []
    with ThreadPoolExecutor(8) as pool:
        for first in range(0, 200, 50):
            found = pool.map(lambda at: fault_in(client, at, case(at, postgres), fields), range(first, first + 50))
            faults += filter(None, found)
            megabytes.append(server.megabytes())
    return faults, megabytes


def schemas(server: Server, fields: Fields, numbers: range) -> tuple[float, float]:
    """The share of whole answers, and tokens a second."""
    client, start = client_of(server), time.monotonic()
    with ThreadPoolExecutor(8) as pool:
        answers = list(pool.map(lambda at: complete(client, fields(Case("json", schema(at), None)), seed=at), numbers))
    seconds = time.monotonic() - start
    whole = sum(by_schema(schema(at))(answer.choices[0].text) for at, answer in zip(numbers, answers, strict=True))
    return whole / len(numbers), sum(answer.usage.completion_tokens for answer in answers) / seconds
