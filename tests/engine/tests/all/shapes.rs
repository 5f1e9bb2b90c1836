//! Grammars of shapes that are hard on a liveness analysis: ambiguous, huge, without delimiters, with sets as types,
//! or with native functions.

use std::sync::Arc;

use aufbau_engine::{
    Constraint, Error, Grammar, GrammarOptions, Matcher, MatcherOptions, NativeAnswer, NativeArgument, NativeRules,
    Status, Synthesizer,
};
use aufbau_engine_tests::{check, grammar, matcher, setting, shortest, sliced_vocabulary, synthesizer};
use aufbau_reference::Rng;

const AMBIGUOUS: &str = "
    Sum ::= /[0-9]/ @digit | 'no' @no | Sum[left] '+' Sum[right] @add | Sum[left] '*' Sum[right] @add
          | Sum[left] '<' Sum[right] @less | '(' Sum ')'

    --- (digit)
    'Int'

    --- (no)
    'Bool'

    G |- left : 'Int', G |- right : 'Int'
    --- (add)
    'Int'

    G |- left : 'Int', G |- right : 'Int'
    --- (less)
    'Bool'";

#[test]
fn an_ambiguous_sum_takes_no_more_work_a_term_as_it_grows() {
    for (source, found) in [(AMBIGUOUS, "Int"), ("Sum ::= /[0-9]/ | Sum '+' Sum | Sum '*' Sum", "⊤")] {
        let mut options = GrammarOptions::default();
        options.limits.parser_work = 200;
        let (sum, mut rng) = (Grammar::parse_with(source, &options).unwrap(), Rng::with_seed(1));
        let text: String = (0..20_000).map(|_| if rng.bool() { "1 + " } else { "2 * " }).chain(["3"]).collect();
        assert_eq!(check(&mut synthesizer(&sum, &[], ""), &text).type_text.unwrap(), found);
    }
    let mut own = synthesizer(&grammar(AMBIGUOUS), &[], "");
    assert_eq!(check(&mut own, "1 + 2 * 3 + 4 < 5 + 6 * 7 + 8").type_text.unwrap(), "Bool");
    assert_eq!(check(&mut own, "1 + 2 + 3 < 4 + 5 + 6 < 7").status, Status::Invalid);
    assert_eq!(check(&mut own, "1 + 2 + 3 + no").status, Status::Invalid);
}

#[test]
fn terminals_that_cannot_stand_side_by_side_are_no_way_to_finish() {
    let lengths = grammar("%delimiters ''\nS ::= /[0-9]/ 'px' | 'auto' | /[a-c]/ '%'");
    let (vocabulary, mut options) = (sliced_vocabulary(&[""], 0, &mut Rng::with_seed(0)), MatcherOptions::default());
    options.setting.strict = true;
    let allowed =
        Matcher::new(&Constraint::new(&lengths, &vocabulary).unwrap(), &options).unwrap().allowed_tokens().unwrap();
    assert_eq!(allowed.iter().flat_map(|&token| vocabulary.token(token)).copied().collect::<Vec<u8>>(), b"abc");
    assert_eq!(
        shortest(&mut synthesizer(&grammar("%delimiters ''\nS ::= /[0-9]/ 'px' | 'auto'"), &[], ""), "").unwrap(),
        "auto"
    );
}

/// The parameters that are still wanted are a list in the context.
const KEYWORDS: &str = "
    %start Call
    Type* ::= /[a-z]+/ | 'Needs' '(' Type ',' Type ',' Type ')'
    Value ::= /[0-9]+/ @number | 'yes' @flag
    Arguments ::= ')' @done | /[a-z]+/[key] '=' Value[value] ',' Arguments[rest] @given
    Call(call) ::= /[a-z]+/[tool] '(' Arguments[arguments]

    --- (number)
    'number'

    --- (flag)
    'flag'

    G['open': G(tool)] |- arguments : 'done'
    --- (call)
    'done'

    G('open') = 'nothing'
    --- (done)
    'done'

    strike(G('open'), text(key), ?Type, ?Others), G |- value : ?Type, G['open': ?Others] |- rest : 'done'
    --- (given)
    'done'

    ---
    strike(Needs(?Key, ?Type, ?Others), ?Key, ?Type, ?Others)

    strike(?Later, ?Key, ?Type, ?Others)
    ---
    strike(Needs(?First, ?Its, ?Later), ?Key, ?Type, Needs(?First, ?Its, ?Others))";

#[test]
fn keys_in_any_order_are_decided_without_trying_the_orders() {
    let keys = ["red", "green", "blue", "alpha", "width", "height", "depth", "shade", "tint", "grain"];
    let needs = keys
        .iter()
        .zip(["number", "flag"].iter().cycle())
        .fold("nothing".into(), |rest: String, (key, found)| format!("Needs({key}, {found}, {rest})"));
    let mut options = MatcherOptions::default();
    (options.setting, options.prefix) = (setting(&[("paint", &needs)]), "paint(blue=1,green=yes,gr".into());
    options.setting.strict = true;
    let (calls, vocabulary) = (grammar(KEYWORDS), sliced_vocabulary(&[""], 0, &mut Rng::with_seed(0)));
    let mut own = Synthesizer::new(&calls, &options.setting).unwrap();
    assert_eq!(check(&mut own, "paint(").status, Status::Partial);
    assert!(own.states_explored() < 100, "{}", own.states_explored());
    let mut matcher = Matcher::new(&Constraint::new(&calls, &vocabulary).unwrap(), &options).unwrap();
    assert_eq!(matcher.forced_bytes(10).unwrap(), b"ain");
    assert_eq!(matcher.allowed_tokens().unwrap(), vocabulary.tokenize("a").unwrap());
}

#[test]
fn many_literals_are_sorted_once_and_masks_agree_with_accepts() {
    let mut rng = Rng::with_seed(2);
    let words: Vec<String> = (0..200).map(|_| (0..rng.usize(3..8)).map(|_| rng.lowercase()).collect()).collect();
    let phrases: Vec<String> =
        (0..3000).map(|_| [(); 3].map(|()| words[rng.usize(..words.len())].as_str()).join(" ")).collect();
    let mut options = GrammarOptions::default();
    (options.limits.automaton_states, options.limits.cache_bytes) = (1000, 8 << 20);
    let choice = Grammar::parse_with(&format!("S ::= '{}'", phrases.join("' | '")), &options).unwrap();
    let vocabulary = sliced_vocabulary(&phrases, 1500, &mut rng);
    let constraint = Constraint::new(&choice, &vocabulary).unwrap();
    let mut sizes = Vec::new();
    for phrase in [0, 1, 2, 0].map(|number| &phrases[number]) {
        let mut matcher = matcher(&constraint, &[]);
        for token in vocabulary.tokenize(phrase).unwrap() {
            let allowed = matcher.allowed_tokens().unwrap();
            assert!(
                allowed.contains(&token) && matcher.clone().accept_token(allowed[rng.usize(..allowed.len())]).is_ok()
            );
            matcher.accept_token(token).unwrap();
        }
        assert!(matcher.is_complete().unwrap());
        sizes.push(constraint.cache_bytes());
    }
    assert!(sizes.is_sorted() && sizes[3] < 2 * sizes[0], "the caches were emptied, or grew again: {sizes:?}");
}

/// `shape(n)` is the type of a row of n numbers.
struct Shape;

impl NativeRules for Shape {
    fn functions(&self) -> Vec<String> {
        vec!["shape".into()]
    }

    fn call(&self, _: usize, arguments: &[NativeArgument]) -> Result<NativeAnswer, Error> {
        let count = arguments[0].text.parse().ok().filter(|_| arguments[0].known);
        Ok(count
            .map_or(NativeAnswer::Undecided, |count| NativeAnswer::Holds(Some("number -> ".repeat(count) + "nothing"))))
    }
}

#[test]
fn a_child_that_a_native_function_will_judge_may_still_grow() {
    let source = "
        Row ::= ']' @empty | /[0-9]+/ ';' Row[rest] @longer
        Sized(sized) ::= /[0-9]+/[count] '[' Row[row]

        --- (empty)
        'nothing'

        G |- rest : ?Rest
        --- (longer)
        'number' -> ?Rest

        G |- row : shape(text(count))
        --- (sized)
        'row'";
    let mut options = GrammarOptions::default();
    options.natives.push(Arc::new(Shape));
    let mut own = synthesizer(&Grammar::parse_with(source, &options).unwrap(), &[], "");
    for (text, status) in
        [("2[", Status::Partial), ("2[7;", Status::Partial), ("2[7;8;]", Status::Valid), ("2[7;]", Status::Invalid)]
    {
        assert_eq!(check(&mut own, text).status, status, "{text}");
    }
    assert_eq!(shortest(&mut own, "3[7;").unwrap(), "3[7;0;0;]");
}
