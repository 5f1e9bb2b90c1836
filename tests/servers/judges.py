"""Constraints of each kind, each with an outside judge of its answers."""

import contextlib
import glob
import json
import os
import re
import shutil
import subprocess
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import jsonschema

TABLES = "CREATE TABLE pets (name text, age integer, owner integer); CREATE TABLE people (id integer, city text);"

Judge = Callable[[str], bool]


@dataclass
class Case:
    field: str
    """That of vLLM's `structured_outputs`."""
    value: Any
    judge: Judge | None
    """None for a constraint that must be refused."""


def record(**properties: object) -> dict[str, Any]:
    return {"type": "object", "properties": properties, "required": list(properties), "additionalProperties": False}


def schema(number: int) -> dict[str, Any]:
    """No two are the same, so that a server compiles and keeps each."""
    kinds: list[dict[str, Any]] = [
        record(name={"type": "string"}, age={"type": "integer", "minimum": 1, "maximum": 90 + number}),
        record(tags={"type": "array", "items": {"enum": ["red", "green", "blue"]}, "minItems": 1}),
        record(code={"type": "string", "pattern": "^[A-Z]{2}-[0-9]{3}$"}, ok={"type": "boolean"}),
        record(pet=record(kind={"enum": ["cat", "dog"]}, note={"type": "string", "maxLength": 200 + number})),
        {"type": "array", "items": record(x={"type": "number"}), "minItems": 2},
    ]
    return {**kinds[number % len(kinds)], "title": f"Case {number}"}


def by_schema(wanted: object) -> Judge:
    def judge(text: str) -> bool:
        try:
            return bool(jsonschema.Draft202012Validator(wanted).is_valid(json.loads(text)))  # type: ignore[arg-type]
        except ValueError:
            return False

    return judge


def by_regex(pattern: str) -> Judge:
    return lambda text: re.fullmatch(pattern, text) is not None


def typed(request: object) -> str:
    return f"%aufbau {json.dumps(request)}"


def case(number: int, postgres: Judge) -> Case:
    own, date = schema(number // 10 + number), rf"\d{{4}}-\d\d: [a-z ]{{3,{40 + number}}}\.".replace(r"\d", "[0-9]")
    bad = [
        Case("json", {"type": "integer", "minimum": 2, "maximum": 1}, None),
        Case("grammar", "root ::= missing", None),
        Case("regex", "(a", None),
        Case("grammar", typed({"grammar": "/etc/passwd"}), None),
    ]
    return [
        *[Case("json", own, by_schema(own))] * 3,
        Case("json_object", True, by_schema({"type": "object"})),
        Case("regex", date, by_regex(date)),
        Case("choice", ["yes", "no", f"option {number}"], by_regex(f"yes|no|option {number}")),
        Case("grammar", 'root ::= "(" [a-z]+ ("," [a-z]+)+ ")"', by_regex(r"\([a-z]+(,[a-z]+)+\)")),
        Case("grammar", '%llguidance {}\nstart: "<" WORD ">"\nWORD: /[a-z ]+/', by_regex("<[a-z ]+>")),
        Case("grammar", typed({"grammar": "sql", "settings": {"schema": TABLES}}), postgres),
        bad[number // 10 % len(bad)],
    ][number % 10]


@contextlib.contextmanager
def postgres() -> Iterator[Judge]:
    """A database with `TABLES`, which listens on a socket in its own folder alone."""
    folders = [*glob.glob("/usr/lib/postgresql/*/bin"), *os.get_exec_path()]
    programs = next(own for own in folders if all(shutil.which(name, path=own) for name in ("initdb", "psql")))
    user = "nobody" if os.geteuid() == 0 else None
    with tempfile.TemporaryDirectory() as folder:

        def run(program: str, *arguments: str, check: bool = True) -> bool:
            command = [f"{programs}/{program}", *arguments]
            return not subprocess.run(command, cwd=folder, user=user, check=check, capture_output=True).returncode

        def ask(statement: str) -> bool:
            return run("psql", "-X", "-h", folder, "-U", "postgres", "-c", statement, check=False)

        if user:
            shutil.chown(folder, user)
        run("initdb", "-D", "data", "-U", "postgres", "-A", "trust", "-E", "UTF8", "--locale=C", "-N")
        run("pg_ctl", "-D", "data", "-l", "log", "-o", f"-k {folder} -h ''", "-w", "start")
        try:
            if not ask(TABLES):
                raise RuntimeError("the tables could not be made")
            # EXPLAIN would also work out constants, and refuse a well-typed `1 / 0`.
            yield lambda text: ask(f"PREPARE query AS {text}")
        finally:
            run("pg_ctl", "-D", "data", "-m", "immediate", "-w", "stop")
