"""Grammars, vocabularies and synthesizers."""

import importlib.metadata
import pickle
import threading

import pytest

import aufbau_decoder as aufbau
from aufbau_decoder import Check, Grammar, GrammarOptions, SearchOptions, Synthesizer, Vocab


def test_the_wheel_has_the_version_of_its_library():
    assert aufbau.__version__ == importlib.metadata.version("aufbau-decoder")


def test_check_and_complete():
    assert aufbau.check("fun", "f(1)", context={"f": "Int -> Bool"}) == Check(status="valid", type="Bool")
    assert aufbau.check("fun", "1 + true").offset == 4
    assert aufbau.check("fun", "1\0").offset == aufbau.check("fun", "1\ud800").offset == 1
    done = aufbau.complete("fun", "let x: Int =", goal="Bool")
    assert done.text.startswith("let x: Int =") and aufbau.check("fun", done.text).type == "Bool"
    assert aufbau.complete("fun", "((1", search=SearchOptions(depth=1)).status == "exhausted"
    assert aufbau.complete("fun", "((1", search=SearchOptions()).path
    assert aufbau.complete("fun", ")").status == "invalid"


def test_synthesizer():
    synthesizer = Synthesizer("fun", "1 +", context={"n": "Int", "ok": "Bool"})
    assert [(one.text, one.type) for one in synthesizer.completions() if one.kind == "name"] == [("n", "Int")]
    assert [one.text for one in synthesizer.completions({"m": "Int"}) if one.kind == "name"] == ["m"]
    assert synthesizer.try_extend("n").status == "valid" and synthesizer.text() == "1 +"
    assert [one.text for one in synthesizer.try_pattern("7|true", 5)] == ["1 +7"]
    with pytest.raises(aufbau.RefusedError):
        synthesizer.extend("ok")
    assert synthesizer.extend("n").type == "Int" and synthesizer.tree()["status"] == "valid"
    assert synthesizer.first_unsound_prefix() is None and synthesizer.undecided_count() == 0
    assert synthesizer.sample(3, 10) == synthesizer.sample(3, 10) != synthesizer.text()
    synthesizer.set_options(goal="Int")
    assert synthesizer.check().status == "invalid" and synthesizer.first_unsound_prefix() == 4


def test_grammars(tmp_path):
    with pytest.raises(aufbau.GrammarError, match="Missing") as raised:
        Grammar.parse("\nS ::= Missing")
    assert (raised.value.line, raised.value.column) == (2, 7)
    assert pickle.loads(pickle.dumps(raised.value)).line == 2
    (tmp_path / "two.auf").write_text("A ::= 'a'\nB ::= 'b'")
    options = GrammarOptions(start="A", plugin_folders=[tmp_path], limits={"input_bytes": 3})
    grammar = Grammar("two", options)
    assert "two" in [entry["name"] for entry in aufbau.list_grammars(options)]
    assert grammar.describe()["limits"]["input_bytes"] == 3 and grammar.lint()[0]["line"] == 2
    assert aufbau.check(grammar, "a").status == "valid"
    with pytest.raises(aufbau.LimitError, match="input_bytes"):
        aufbau.check(grammar, "a    ")
    with pytest.raises(aufbau.FileError):
        Grammar("two")
    with pytest.raises(TypeError, match="pickled"):
        pickle.dumps(grammar)


@pytest.mark.parametrize(
    "misuse",
    [
        lambda: Grammar("fun\0.auf"),
        lambda: Grammar("fun", GrammarOptions(limits={"input_bytes": -1})),
        lambda: Grammar("fun", GrammarOptions(plugin_folders="/")),
        lambda: Grammar.parse("S ::= '\ud800'"),
        lambda: Vocab([b"a"], [-1]),
        lambda: Vocab.parse("YQ== 0", end_tokens="a"),
        lambda: aufbau.check("fun", "x", context={"x": "Int\0 -> Int"}),
        lambda: aufbau.complete("fun", search=SearchOptions(beam=0)),
    ],
)
def test_misuse(misuse):
    with pytest.raises(aufbau.ArgumentError):
        misuse()


def test_vocabularies(llama3):
    assert len(llama3) == 128256 and llama3.mask_words == 4008
    assert b"".join(map(llama3.token, llama3.tokenize("let é"))) == "let é".encode()
    assert llama3.token(llama3.find("<|eot_id|>")) == b"" and llama3.tokenize("") == []
    with pytest.raises(aufbau.LimitError, match="vocab_tokens"):
        Vocab.parse("YQ== 0\nYg== 1\n", limits={"vocab_tokens": 1})
    small = Vocab.parse("YQ== 0\nYg== 1\n", end_tokens=["b", 2], logits_width=40)
    assert (len(small), small.end_tokens) == (40, [1, 2])
    assert Vocab([b"a"], []).end_tokens == []


def test_watcher(tmp_path):
    def save(text):
        (tmp_path / "saving").write_text(text)
        (tmp_path / "saving").rename(tmp_path / "live.auf")

    save("S ::= 'a'")
    watcher = aufbau.Watcher(tmp_path / "live.auf")
    assert (watcher.next_event(), watcher.next_event(0.01)) == (1, None)
    save("S ::=  Broken")
    with pytest.raises(aufbau.GrammarError, match="Broken"):
        watcher.next_event(60)
    save("S ::= 'b'")
    assert watcher.next_event(60) == 2
    generation, grammar = watcher.grammar()
    assert generation == 2 and aufbau.check(grammar, "b").status == "valid"


def test_calls_release_the_gil(tmp_path):
    """One call waits in the library for a save, which only another Python thread can make."""
    from aufbau_decoder._library import lib, result

    (file := tmp_path / "live.auf").write_text("S ::= 'a'")
    watcher = aufbau.Watcher(file)
    watcher.next_event()
    threading.Timer(0.2, file.write_text, ["S ::= 'b'"]).start()
    assert result("uint64_t", lib.aufbau_watcher_next_event, watcher._handle, 30_000) == 2
