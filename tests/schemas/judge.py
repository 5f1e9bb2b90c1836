"""Gives the verdicts of the `jsonschema` package.

Each line of standard input is `[schema's text, [instance's text, ...]]`, and gets a line with a list of verdicts.
"""

import json
import sys
from fractions import Fraction
from typing import Any

from jsonschema import Draft202012Validator, TypeChecker, validators

# No generated schema tells numbers apart beyond this exponent, and exact arithmetic would take too long there.
LARGEST_EXPONENT = 1200


def exact(text: str) -> Fraction | int:
    mantissa, _, exponent = text.lower().partition("e")
    power = max(-LARGEST_EXPONENT, min(LARGEST_EXPONENT, int(exponent or "0")))
    number = Fraction(mantissa) * Fraction(10) ** power
    return number.numerator if number.denominator == 1 else number


def members(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(dict(pairs)) < len(pairs):
        raise ValueError("a key comes twice")
    return dict(pairs)


def is_number(_: TypeChecker, value: object) -> bool:
    return isinstance(value, (int, Fraction)) and not isinstance(value, bool)


def is_valid(validator: Any, text: str) -> bool:
    try:
        instance = json.loads(text, parse_float=exact, object_pairs_hook=members)
    except ValueError:
        return False
    return bool(validator.is_valid(instance))


def main() -> None:
    checker = Draft202012Validator.TYPE_CHECKER.redefine("number", is_number)
    extend: Any = validators.extend
    exact_validator = extend(Draft202012Validator, type_checker=checker)
    for line in sys.stdin.buffer:
        schema, texts = json.loads(line)
        # Python's `$` also matches before a last line feed, and ECMA's does not.
        validator = exact_validator(json.loads(schema.replace('$"', '\\\\Z"'), parse_float=exact))
        print(json.dumps([is_valid(validator, text) for text in texts]))


if __name__ == "__main__":
    main()
