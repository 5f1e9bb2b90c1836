"""Matchers, batches and the following of a generation loop's rows."""

import copy
import multiprocessing

import numpy as np
import pytest

import aufbau_decoder as aufbau
from aufbau_decoder import Constraint, Matcher, Pool
from aufbau_decoder._rows import Rows

CONTROL, END = 256, 257


def accept(matcher, tokens):
    for token in tokens:
        matcher.accept_token(token)


@pytest.mark.parametrize("grammar", ["fun", "imp"])
def test_random_logits_give_well_typed_programs_in_time(grammar, llama3):
    constraint, random = Constraint(grammar, llama3), np.random.default_rng(1)
    for budget in (8, 16, 32):
        matcher = Matcher(constraint, budget=budget)
        while not matcher.is_finished():
            logits = random.random(len(llama3) + 64, np.float32)
            aufbau.apply_mask(matcher.fill_mask(), logits)
            matcher.accept_token(logits.argmax())
        assert matcher.token_count() <= budget
        assert aufbau.check(grammar, matcher.text().decode()).status == "valid"


def test_matcher(fun):
    matcher = Matcher(fun, context={"count": "Int", "ok": "Bool"}, prefix="1+(")
    assert matcher.allows_token(ord("c")) and END not in matcher.allowed_tokens()
    assert matcher.count_allowed(b"1)+ok") == 3
    accept(matcher, b"c")
    assert (matcher.forced_bytes(), matcher.shortest_completion()) == (b"ount", b"ount)")
    with pytest.raises(aufbau.BudgetError):
        matcher.set_token_budget(5)
    with pytest.raises(aufbau.RefusedError):
        matcher.accept_token(ord("x"))
    other = copy.deepcopy(matcher)
    accept(matcher, b"ount)")
    assert matcher.is_complete() and not other.is_complete() and matcher.undecided_count() == 0
    matcher.rollback(2)
    assert matcher.text() == b"1+(coun"
    matcher.reset()
    assert matcher.text() == b"1+(" and fun.cache_bytes() > 0


def test_a_deadline_stops_a_mask_until_it_is_lifted(fun):
    matcher = Matcher(fun, prefix="(1")
    matcher.set_deadline(0)
    with pytest.raises(aufbau.DeadlineError):
        matcher.fill_mask()
    for seconds in (-1, float("nan")):
        with pytest.raises(aufbau.ArgumentError):
            matcher.set_deadline(seconds)
    for seconds in (None, 60, float("inf")):
        matcher.set_deadline(seconds)
        assert matcher.allows_token(ord(")"))


@pytest.mark.parametrize(("trigger", "tokens"), [("<<", b"?<<"), (CONTROL, [ord("?"), CONTROL]), (0, b"?\0")])
def test_triggers(fun, trigger, tokens):
    matcher = Matcher(fun, trigger=trigger, closing="$")
    accept(matcher, [*tokens, *b"1$", END])
    assert matcher.text() == b"1$"


@pytest.mark.parametrize(
    "misuse",
    [
        lambda matcher: matcher.accept_token(-1),
        lambda matcher: matcher.accept_token(2**32 + ord("1")),
        lambda matcher: matcher.count_allowed([-1]),
        lambda matcher: matcher.rollback(1),
        lambda matcher: matcher.fill_mask(np.zeros(8, np.int32)),
        lambda matcher: matcher.fill_mask(np.zeros(9, np.int64)),
        lambda matcher: matcher.fill_mask(np.zeros(9, ">i4")),
        lambda matcher: matcher.fill_mask(np.zeros(18, np.int32)[::2]),
        lambda matcher: matcher.fill_mask(np.frombuffer(bytes(36), np.int32)),
        lambda matcher: matcher.fill_mask(np.frombuffer(bytearray(37), np.int32, offset=1)),
        lambda matcher: Pool().fill_masks([matcher, matcher]),
        lambda matcher: Pool().fill_masks([matcher, matcher.clone()], np.zeros((1, 9), np.int32)),
        lambda matcher: aufbau.apply_mask(matcher.fill_mask(), np.zeros(258)),
        lambda matcher: aufbau.apply_mask(np.zeros((2, 9), np.int32), np.zeros((3, 258), np.float32)),
    ],
)
def test_misuse(fun, misuse):
    matcher = Matcher(fun)
    with pytest.raises(aufbau.ArgumentError):
        misuse(matcher)
    assert matcher.token_count() == 0


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_pool_fills_batches_before_and_after_a_fork(fun):
    pool, matchers = Pool(2), [Matcher(fun, prefix=prefix) for prefix in ("", "1", "1+", "let ")]
    wanted = np.stack([matcher.fill_mask() for matcher in matchers])
    out = pool.fill_masks(matchers, np.full((5, 10), -1, np.int32))
    assert np.array_equal(out[:4, :9], wanted) and not out[:4, 9].any() and (out[4] == -1).all()
    logits = np.zeros((4, 258), np.float32)
    aufbau.apply_mask(wanted, logits)
    assert np.array_equal(np.flatnonzero(logits[2] == 0), matchers[2].allowed_tokens())
    assert pool.fill_masks([]).size == 0

    def fill():
        assert np.array_equal(pool.fill_masks(matchers), wanted)

    child = multiprocessing.get_context("fork").Process(target=fill, daemon=True)
    child.start()
    child.join(60)
    assert child.exitcode == 0


def test_rows_follow_reordering_rollback_and_padding(fun):
    starts = [Matcher(fun), Matcher(fun, prefix="1.")]
    rows = Rows(starts, Pool(2))

    def ids(texts):
        return np.array([[CONTROL, *({"$": END, "_": CONTROL}.get(one, ord(one)) for one in text)] for text in texts])

    for texts in (
        ["", "", "", ""],
        ["1", "(", "1", "2"],
        ["(2", "(3", "2$", "1+"],
        ["(3)", "(2+", "2$_", "1+1"],
        ["7", "(", "3", "1"],
        ["7*", "(1", "3$", "12"],
        ["7*2", "(1)", "3$_", "123"],
        ["7*2$", "(1))", "3$__", "1234"],
    ):
        for row, (text, allowed) in enumerate(zip(texts, rows.allowed(ids(texts), 300), strict=True)):
            fresh, tokens = starts[row // 2].clone(), ids([text])[0, 1:]
            if fresh.count_allowed(tokens) == len(tokens):
                accept(fresh, tokens)
                assert np.array_equal(np.flatnonzero(allowed), fresh.allowed_tokens()), text
            else:
                assert np.flatnonzero(allowed).tolist() == [END], text

    assert rows.programs(ids(["7*2$", "3$__"])) == ["7*2", "1.3"]
    for broken, message in ((["7*2*", "3$__"], "before the program was complete"), (["1)$", "3$_"], "outside")):
        with pytest.raises(aufbau.RefusedError, match=message):
            rows.programs(ids(broken))
    with pytest.raises(aufbau.ArgumentError, match="prompts have changed"):
        rows.allowed(np.zeros((4, 3), int), 300)
    with pytest.raises(aufbau.ArgumentError, match="longer prompt"):
        rows.allowed(ids(["1+2"] * 4), 300)
    with pytest.raises(aufbau.ArgumentError, match="3 rows"):
        Rows(starts).allowed(ids(["", "", ""]), 300)
