//! Makes a sequence of matcher calls through the C interface, and checks them against each other and the contract.
//!
//! The input is three bytes of options, and then two bytes for each call. Most inputs share their constraint with
//! earlier ones, as requests do, so a find may need the corpus to be run before it.

#![no_main]

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::ffi::CStr;
use std::ptr::{null, null_mut};

use aufbau::AufbauStatus::*;
use aufbau::*;

const GRAMMARS: [&CStr; 5] = [c"arithmetic", c"fun", c"imp", c"json", c"stlc"];

/// Token 0 is the end and token 1 a control token. The single bytes follow these.
const WORDS: &str = "||let |let x|: Int|Int|Bool|Float| = |true|false|; |if (|) {| }|while|else|x: A.|λ|->| => | + 1|1.5|\
                     \": [|null|))|((|  |\n\n|```|``|n < |f(|n;|};";
const END: u32 = 0;

type Mask = [u32; 12];

enum Call {
    /// Takes the token at this position among the allowed ones.
    Follow(u8),
    /// Tries any id, even one past the vocabulary.
    Offer(u32),
    Draft([u32; 3]),
    Rollback(u8),
    Reset,
    Budget(u8),
    Clone,
    Complete,
    Force,
    ShortMask,
}

impl Call {
    fn new([kind, argument]: [u8; 2]) -> Self {
        match kind % 32 {
            0..3 => Self::Offer(argument.into()),
            3 => Self::Offer(256 + u32::from(argument % 64)),
            4 => Self::Draft([argument, argument % 32, argument / 8].map(u32::from)),
            5 | 6 => Self::Rollback(argument),
            7 => Self::Reset,
            8 | 9 => Self::Budget(argument),
            10 => Self::Clone,
            11 => Self::Complete,
            12 => Self::Force,
            13 => Self::ShortMask,
            14..24 => Self::Follow(argument % 16),
            _ => Self::Follow(argument),
        }
    }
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

/// A grammar and its constraint. If `is_cramped`, the caches are so small that they are emptied all the time.
fn prepare(name: &CStr, is_cramped: bool) -> (*mut AufbauGrammar, *mut AufbauConstraint) {
    let limits = [(c"witness_work", 600), (c"cache_bytes", 1 << 18)];
    let limits = limits.map(|(name, value)| AufbauLimit { name: name.as_ptr(), value });
    let (size, limit_count) = (size_of::<AufbauGrammarOptions>(), 1 + usize::from(is_cramped));
    let options = AufbauGrammarOptions { size, limits: limits.as_ptr(), limit_count, ..Default::default() };
    let tokens = tokens();
    let (bytes, lengths) = (tokens.concat(), Vec::from_iter(tokens.iter().map(|token| token.len() as u32)));
    // SAFETY: every pointer is to a live local or a live handle.
    unsafe {
        let grammar = get!(aufbau_grammar_load(name.as_ptr(), &options));
        let vocab = get!(aufbau_vocab_new(bytes.as_ptr(), lengths.as_ptr(), tokens.len(), &END, 1));
        let constraint = get!(aufbau_constraint_new(grammar, vocab));
        aufbau_vocab_free(vocab);
        (grammar, constraint)
    }
}

thread_local! {
    static SHARED: RefCell<BTreeMap<&'static CStr, (*mut AufbauGrammar, *mut AufbauConstraint)>> = RefCell::default();
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let &[language, setting, framing, ref calls @ ..] = input else { return };
    let (name, is_own) = (GRAMMARS[language as usize % GRAMMARS.len()], language >= 240);
    let (grammar, constraint) = match is_own {
        true => prepare(name, language >= 250),
        false => SHARED.with_borrow_mut(|shared| *shared.entry(name).or_insert_with(|| prepare(name, false))),
    };
    let context = [(c"n", c"Int"), (c"f", c"Int -> Bool"), (c"x", c"A")]
        .map(|(name, type_text)| AufbauBinding { name: name.as_ptr(), r#type: type_text.as_ptr() });
    let goal = [c"Int", c"Bool", c"A -> A"].get(setting as usize % 8).map_or(null(), |goal| goal.as_ptr());
    let (flags, context_count) = (if setting & 8 != 0 { AUFBAU_STRICT } else { 0 }, setting as usize / 16 % 4);
    let prefix = ["(", "{ ", "let x"].get(setting as usize / 64).filter(|_| framing >= 192).unwrap_or(&"");
    let options = AufbauMatcherOptions {
        size: size_of::<AufbauMatcherOptions>(),
        flags,
        context: context.as_ptr(),
        context_count,
        goal,
        prefix: prefix.as_ptr().cast(),
        prefix_length: prefix.len(),
        trigger_text: if framing % 8 == 1 { c"``".as_ptr() } else { null() },
        trigger_token: if framing % 8 == 2 { &1 } else { null() },
        closing: if framing & 24 == 24 { c"```".as_ptr() } else { null() },
        blank_limit: if framing & 32 != 0 { 2 } else { 1000 },
    };
    let is_plain = options.trigger_text.is_null()
        && options.trigger_token.is_null()
        && options.closing.is_null()
        && options.blank_limit > 2;
    let size = size_of::<AufbauSynthesizerOptions>();
    let judging = AufbauSynthesizerOptions { size, flags, context: context.as_ptr(), context_count, goal };
    // SAFETY: every pointer is to a live local or a live handle, and each handle is freed at most once.
    unsafe {
        let mut matcher = null_mut();
        let status = aufbau_matcher_new(constraint, &options, &mut matcher, null_mut());
        let judge = if is_plain { get!(aufbau_synthesizer_new(grammar, &judging)) } else { null_mut() };
        if is_own {
            // A handle keeps alive what it was made from.
            aufbau_constraint_free(constraint);
            aufbau_grammar_free(grammar);
        }
        if status == AUFBAU_OK {
            let mut run = Run { matcher, judge, is_strict: flags != 0, tokens: tokens(), steps: Vec::new() };
            run.note(None);
            calls.as_chunks().0.iter().take(48).for_each(|&call| run.call(&Call::new(call)));
            aufbau_matcher_free(run.matcher);
        } else {
            assert_eq!((status, matcher), (AUFBAU_ERROR_REFUSED, null_mut()));
        }
        aufbau_synthesizer_free(judge);
    }
});

struct Run {
    matcher: *mut AufbauMatcher,
    /// A second opinion on texts, unless the matcher has options that a synthesizer lacks.
    judge: *mut AufbauSynthesizer,
    is_strict: bool,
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

#[allow(unsafe_op_in_unsafe_fn, reason = "each of these needs only that the handles are live")]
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

    /// Checks a token's bit in the mask against the verdict on the text that it would make.
    unsafe fn compare(&self, token: u32, mask: &Mask) {
        let (step, Some(bytes)) = (&self.steps[self.steps.len() - 1], self.tokens.get(token as usize)) else { return };
        let is_finished: bool = get!(aufbau_matcher_is_finished(self.matcher));
        if self.judge.is_null() || is_finished || bytes.is_empty() && token != END {
            return;
        }
        let (text, mut verdict) = ([&step.text[..], bytes].concat(), AufbauVerdict::AUFBAU_VERDICT_INVALID);
        assert_eq!(aufbau_synthesizer_set_text(self.judge, text.as_ptr().cast(), text.len(), null_mut()), AUFBAU_OK);
        assert_eq!(aufbau_synthesizer_check(self.judge, &mut verdict, null_mut(), null_mut()), AUFBAU_OK);
        let is_good = match verdict {
            AufbauVerdict::AUFBAU_VERDICT_VALID => true,
            AufbauVerdict::AUFBAU_VERDICT_PARTIAL => token != END,
            AufbauVerdict::AUFBAU_VERDICT_INVALID => false,
        };
        let undecided: u64 = get!(aufbau_synthesizer_undecided_count(self.judge));
        let may_differ = undecided > 0 || !self.is_decided() || is_good && (step.left.is_some() || self.is_strict);
        assert!(
            may_differ || has(mask, token) == is_good,
            "{verdict:?}: token {token} makes \"{}\"",
            text.escape_ascii()
        );
    }

    unsafe fn offer(&mut self, token: u32, mask: &Mask) {
        self.compare(token, mask);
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
            Call::Offer(token) => self.offer(token, &mask),
            Call::Draft(draft) => {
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
