//! Makes a sequence of matcher calls through the C interface, and checks them against each other and the contract.

#![no_main]

use std::ffi::CStr;
use std::ptr::{null, null_mut};

use arbitrary::Arbitrary;
use aufbau::AufbauStatus::*;
use aufbau::*;

const GRAMMARS: [&CStr; 5] = [c"arithmetic", c"fun", c"imp", c"json", c"stlc"];

/// Token 0 is the end and token 1 a control token. The single bytes follow these.
const WORDS: &str = "||let |let x|: Int|Int|Bool|Float| = |true|false|; |if (|) {| }|while|else|x: A.|λ|->| => | + 1|1.5|\
                     \": [|null|))|((|  |\n\n|```|``|n < |f(|n;|};";
const END: u32 = 0;

type Mask = [u32; 12];

#[derive(Arbitrary, Debug)]
struct Input {
    grammar: u8,
    /// Whether the caches are so small that they are emptied all the time.
    is_cramped: bool,
    is_strict: bool,
    goal: Option<bool>,
    trigger: Option<bool>,
    has_closing: bool,
    blank_limit: u8,
    prefix: Option<Vec<u8>>,
    calls: Vec<Call>,
}

#[derive(Arbitrary, Debug)]
enum Call {
    /// Takes the token at this position among the allowed ones.
    Follow(u8),
    /// Tries any id, even one past the vocabulary.
    Offer(u16),
    Draft([u8; 3]),
    Rollback(u8),
    Reset,
    Budget(u8),
    Clone,
    Complete,
    Force,
    ShortMask,
}

/// Calls a function that gives its result through its last but one argument, and must succeed.
macro_rules! get {
    ($function:ident($($argument:expr),*)) => {{
        let mut out = Default::default();
        assert_eq!($function($($argument,)* &mut out, null_mut()), AUFBAU_OK, stringify!($function));
        out
    }};
}

fn tokens() -> Vec<Vec<u8>> {
    WORDS.split('|').map(Vec::from).chain((0..=u8::MAX).map(|byte| vec![byte])).collect()
}

fn has(mask: &Mask, token: u32) -> bool {
    mask.get(token as usize / 32).is_some_and(|word| word >> (token % 32) & 1 == 1)
}

unsafe fn take(text: *mut AufbauText) -> Vec<u8> {
    // SAFETY: the text is live, and is copied before it is freed.
    unsafe {
        let bytes = std::slice::from_raw_parts(aufbau_text_data(text).cast(), aufbau_text_length(text)).to_vec();
        aufbau_text_free(text);
        bytes
    }
}

libfuzzer_sys::fuzz_target!(|input: Input| {
    // SAFETY: every pointer is to a live local or a live handle, and each handle is freed once.
    unsafe {
        let limit = AufbauLimit { name: c"cache_bytes".as_ptr(), value: 1 << 16 };
        let (size, limit_count) = (size_of::<AufbauGrammarOptions>(), input.is_cramped.into());
        let options = AufbauGrammarOptions { size, limits: &limit, limit_count, ..Default::default() };
        let grammar = get!(aufbau_grammar_load(GRAMMARS[input.grammar as usize % GRAMMARS.len()].as_ptr(), &options));
        let tokens = tokens();
        let (bytes, lengths) = (tokens.concat(), Vec::from_iter(tokens.iter().map(|token| token.len() as u32)));
        let vocab = get!(aufbau_vocab_new(bytes.as_ptr(), lengths.as_ptr(), tokens.len(), &END, 1));
        let constraint = get!(aufbau_constraint_new(grammar, vocab));

        let context = [(c"n", c"Int"), (c"f", c"Int -> Bool"), (c"x", c"A")]
            .map(|(name, type_text)| AufbauBinding { name: name.as_ptr(), r#type: type_text.as_ptr() });
        let prefix = input.prefix.as_deref().unwrap_or_default();
        let options = AufbauMatcherOptions {
            size: size_of::<AufbauMatcherOptions>(),
            flags: if input.is_strict { AUFBAU_STRICT } else { 0 },
            context: context.as_ptr(),
            context_count: context.len(),
            goal: input.goal.map_or(null(), |is_int| if is_int { c"Int" } else { c"Bool" }.as_ptr()),
            prefix: prefix.as_ptr().cast(),
            prefix_length: prefix.len(),
            trigger_text: if input.trigger == Some(true) { c"``".as_ptr() } else { null() },
            trigger_token: if input.trigger == Some(false) { &1 } else { null() },
            closing: if input.has_closing { c"```".as_ptr() } else { null() },
            blank_limit: input.blank_limit as usize % 4,
        };
        let mut matcher = null_mut();
        let status = aufbau_matcher_new(constraint, &options, &mut matcher, null_mut());
        // A matcher keeps alive what it was made from.
        aufbau_constraint_free(constraint);
        aufbau_vocab_free(vocab);
        aufbau_grammar_free(grammar);
        if status == AUFBAU_OK {
            let mut run = Run { matcher, tokens, steps: Vec::new() };
            run.note(None);
            input.calls.iter().take(48).for_each(|call| run.call(call));
            aufbau_matcher_free(run.matcher);
        } else {
            assert_eq!((status, matcher), (AUFBAU_ERROR_REFUSED, null_mut()));
        }
    }
});

struct Run {
    matcher: *mut AufbauMatcher,
    tokens: Vec<Vec<u8>>,
    /// One for the start, and one for each token.
    steps: Vec<Step>,
}

#[derive(Clone, Debug)]
struct Step {
    text: Vec<u8>,
    /// The mask, if the search decided every token and no budget narrows it. Only then is it sure to come again.
    mask: Option<Mask>,
    /// The tokens that are left of a budget.
    left: Option<usize>,
}

#[allow(unsafe_op_in_unsafe_fn, reason = "each of these needs only that `matcher` is live")]
impl Run {
    unsafe fn mask(&self) -> Mask {
        let mut mask = [u32::MAX; 12];
        assert_eq!(aufbau_matcher_fill_mask(self.matcher, mask.as_mut_ptr(), mask.len(), null_mut()), AUFBAU_OK);
        assert!(!(self.tokens.len() as u32..12 * 32).any(|token| has(&mask, token)));
        mask
    }

    unsafe fn is_decided(&self) -> bool {
        let undecided: u64 = get!(aufbau_matcher_undecided_count(self.matcher));
        undecided == 0
    }

    unsafe fn note(&mut self, left: Option<usize>) {
        let mask = Some(self.mask()).filter(|_| left.is_none() && self.is_decided());
        self.steps.push(Step { text: take(get!(aufbau_matcher_text(self.matcher))), mask, left });
    }

    unsafe fn offer(&mut self, token: u32, mask: &Mask) {
        let status = aufbau_matcher_accept_token(self.matcher, token, null_mut());
        let refusal = if (token as usize) < self.tokens.len() { AUFBAU_ERROR_REFUSED } else { AUFBAU_ERROR_ARGUMENT };
        assert_eq!(status, if has(mask, token) { AUFBAU_OK } else { refusal }, "token {token} after {:?}", self.steps);
        if status == AUFBAU_OK {
            // Nothing is counted after an end token.
            let left = self.steps[self.steps.len() - 1].left.map(|left| left.saturating_sub(1));
            self.note(left);
        }
    }

    unsafe fn call(&mut self, call: &Call) {
        let (matcher, mask, step) = (self.matcher, self.mask(), self.steps[self.steps.len() - 1].clone());
        let allowed: Vec<u32> = (0..self.tokens.len() as u32).filter(|&token| has(&mask, token)).collect();
        let (is_complete, is_finished): (bool, bool) =
            (get!(aufbau_matcher_is_complete(matcher)), get!(aufbau_matcher_is_finished(matcher)));
        let count: usize = get!(aufbau_matcher_token_count(matcher));
        assert_eq!((count + 1, &take(get!(aufbau_matcher_text(matcher)))), (self.steps.len(), &step.text));
        assert!(step.mask.is_none_or(|earlier| earlier == mask || !self.is_decided()), "{step:?}");
        assert!(has(&mask, END) == is_complete && (!is_finished || allowed == [END]), "{step:?}");
        assert!(!allowed.is_empty() || step.left.is_none() && !self.is_decided(), "a dead end: {step:?}");
        assert!(step.left != Some(0) || is_finished, "over the budget: {step:?}");

        match *call {
            Call::Follow(position) if !allowed.is_empty() => {
                self.offer(allowed[position as usize % allowed.len()], &mask)
            }
            Call::Follow(_) => {}
            Call::Offer(token) => self.offer(u32::from(token) % 320, &mask),
            Call::Draft(draft) => {
                let draft = draft.map(u32::from);
                let counted: usize = get!(aufbau_matcher_count_allowed(matcher, draft.as_ptr(), draft.len()));
                let is_allowed: bool = get!(aufbau_matcher_allows_token(matcher, draft[0]));
                assert_eq!([counted > 0, is_allowed], [has(&mask, draft[0]); 2], "{draft:?} after {step:?}");
            }
            Call::Rollback(tokens) => {
                let tokens = tokens as usize % 8;
                let expected = if tokens <= count { AUFBAU_OK } else { AUFBAU_ERROR_ARGUMENT };
                assert_eq!(aufbau_matcher_rollback(matcher, tokens, null_mut()), expected);
                self.steps.truncate(count.checked_sub(tokens).unwrap_or(count) + 1);
            }
            Call::Reset => {
                assert_eq!(aufbau_matcher_reset(matcher, null_mut()), AUFBAU_OK);
                self.steps.truncate(1);
            }
            Call::Budget(tokens) => match aufbau_matcher_set_token_budget(matcher, tokens as usize % 24, null_mut()) {
                AUFBAU_OK => self.steps[count] = Step { mask: None, left: Some(tokens as usize % 24), ..step },
                status => assert_eq!(status, AUFBAU_ERROR_BUDGET),
            },
            Call::Clone => {
                self.matcher = get!(aufbau_matcher_clone(matcher));
                aufbau_matcher_free(matcher);
            }
            Call::Complete => {
                let completion: *mut AufbauText = get!(aufbau_matcher_shortest_completion(matcher));
                let completion = (!completion.is_null()).then(|| take(completion));
                assert!(!is_complete || completion == Some(Vec::new()), "{completion:?} after {step:?}");
            }
            Call::Force => {
                let forced = take(get!(aufbau_matcher_forced_bytes(matcher, 4)));
                let agrees =
                    |token: &Vec<u8>| !token.is_empty() && token.iter().zip(&forced).all(|(one, other)| one == other);
                let all_agree = allowed.iter().all(|&token| agrees(&self.tokens[token as usize]));
                assert!(forced.len() <= 4 && (forced.is_empty() || all_agree), "{forced:?} after {step:?}");
            }
            Call::ShortMask => {
                let mut short = [u32::MAX; 2];
                let status = aufbau_matcher_fill_mask(matcher, short.as_mut_ptr(), short.len(), null_mut());
                assert_eq!((status, short), (AUFBAU_ERROR_ARGUMENT, [0; 2]));
            }
        }
    }
}
