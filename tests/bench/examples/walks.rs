//! Compares the masks of Lark files with llguidance's along random walks, and prints a verdict for each.

use std::fmt;
use std::path::PathBuf;
use std::sync::Arc;

use anyhow::Result;
use aufbau_engine::{Constraint, Grammar, GrammarOptions, Limits, Matcher, MatcherOptions, Vocabulary};
use aufbau_formats::{lark_to_auf, resolver};
use aufbau_reference::Rng;
use clap::Parser;
use llguidance::ParserFactory;
use llguidance::api::TopLevelGrammar;
use llguidance::toktrie::{ApproximateTokEnv, TokEnv, TokRxInfo, TokTrie};
use regex::Regex;

const END: u32 = 0;

/// The ids below this are control tokens.
const CONTROLS: usize = 64;

/// The most tokens of a walk, and the walks that look for an end after a token that only llguidance allows.
const LENGTH: usize = 60;
const SEARCHES: usize = 4;

#[derive(Parser)]
struct Arguments {
    files: Vec<PathBuf>,
    /// Walks for each file.
    #[arg(long, default_value_t = 30)]
    walks: u64,
}

/// From the best to the worst.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Verdict {
    Same,
    /// llguidance allows this prefix too, but no end was found for it.
    DeadEnd(String),
    /// Only llguidance accepts this text.
    Stricter(String),
    /// Only we allow this prefix.
    Looser(String),
    Refused(String),
    RefusedByPeer(String),
}

impl fmt::Display for Verdict {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Same => write!(formatter, "same"),
            Self::DeadEnd(text) => write!(formatter, "dead-end {text:?}"),
            Self::Stricter(text) => write!(formatter, "stricter {text:?}"),
            Self::Looser(text) => write!(formatter, "looser {text:?}"),
            Self::Refused(error) => write!(formatter, "refused {error:?}"),
            Self::RefusedByPeer(error) => write!(formatter, "refused-by-llguidance {error:.200?}"),
        }
    }
}

/// A vocabulary for one grammar: its control tokens, single characters, its words, and pairs of those.
struct Tokens(Vec<String>);

impl Tokens {
    fn new(lark: &str) -> Result<Self> {
        let found = |pattern: &str| -> Result<Vec<String>> {
            let mut all: Vec<String> = Regex::new(pattern)?.captures_iter(lark).map(|one| one[1].into()).collect();
            all.sort();
            all.dedup();
            Ok(all)
        };
        let names = ["<end>".into()].into_iter().chain(found(r"(<[^<>\s\[]+>)")?);
        let mut tokens: Vec<_> = names.chain((0..).map(|id| format!("<unused{id}>"))).take(CONTROLS).collect();
        let mut texts: Vec<_> = (' '..='~').chain("\t\n\ré日".chars()).map(String::from).collect();
        texts.extend(found(r"([^\x00-\x7F])")?.into_iter().chain(found(r#""([^"\\\n]{1,40})""#)?));
        texts.extend(found(r"(</?[a-z_]+>?)")?);
        let mut rng = Rng::with_seed(0);
        for _ in 0..300 {
            texts.push([0; 2].map(|_| texts[rng.usize(..texts.len())].as_str()).concat());
        }
        // llguidance allows only some of JSON's escapes.
        texts.retain(|text| !lark.contains("%json") || !text.contains('\\'));
        texts.sort();
        texts.dedup();
        tokens.extend(texts);
        Ok(Self(tokens))
    }

    fn ours(&self, lark: &str) -> Result<Matcher> {
        let mut options = GrammarOptions::default();
        options.formats = Some(resolver());
        let grammar = Grammar::parse_with(&lark_to_auf("lark", lark, &Limits::default())?, &options)?;
        let texts = self.0.iter().enumerate().map(|(id, text)| if id < CONTROLS { "" } else { text });
        let vocabulary = Vocabulary::with_names(texts, &[END], (0..).zip(self.0[..CONTROLS].to_vec()))?;
        Ok(Matcher::new(&Constraint::new(&grammar, &vocabulary)?, &MatcherOptions::default())?)
    }

    fn theirs(&self, lark: &str) -> Result<llguidance::Matcher> {
        // llguidance marks a control token by a first byte of 0xFF.
        let mark = |id| if id < CONTROLS { &b"\xFF"[..] } else { b"" };
        let tokens: Vec<_> = self.0.iter().enumerate().map(|(id, text)| [mark(id), text.as_bytes()].concat()).collect();
        let trie = TokTrie::from(&TokRxInfo::new(tokens.len() as u32, END), &tokens);
        let tokens: TokEnv = Arc::new(ApproximateTokEnv::new(trie));
        let mut factory = ParserFactory::new(&tokens, Default::default(), &[])?;
        Ok(llguidance::Matcher::new(Ok(factory.quiet().create_parser(TopLevelGrammar::from_lark(lark.into()))?)))
    }

    fn text(&self, tokens: &[u32]) -> String {
        let shown = |&id: &u32| match &self.0[id as usize] {
            name if (id as usize) < CONTROLS => format!("‹{name}›"),
            text => text.clone(),
        };
        tokens.iter().map(shown).collect()
    }

    /// Control tokens, blanks and letters each get a fair share, however many there are of them.
    fn pick(&self, allowed: &[u32], rng: &mut Rng) -> Option<u32> {
        let wanted = rng.usize(..6);
        let kind = |id: u32| match self.0[id as usize].chars().next() {
            _ if (id as usize) < CONTROLS => 0,
            Some(first) if first.is_whitespace() => 1,
            Some(first) if first.is_alphanumeric() => 2,
            _ => 3,
        };
        let all: Vec<_> = allowed.iter().copied().filter(|&id| id != END).collect();
        let some: Vec<_> = all.iter().copied().filter(|&id| kind(id) == wanted).collect();
        rng.choice(some).or_else(|| rng.choice(all))
    }

    /// The rest of a text that llguidance accepts.
    fn finish(&self, mut theirs: llguidance::Matcher, mut next: u32, rng: &mut Rng) -> Option<Vec<u32>> {
        let mut tokens = Vec::new();
        while next != END {
            theirs.consume_token(next).ok().filter(|()| tokens.len() < 3 * LENGTH)?;
            tokens.push(next);
            let allowed = allowed(&mut theirs);
            next = if allowed.contains(&END) { END } else { self.pick(&allowed, rng)? };
        }
        Some(tokens)
    }

    fn walk(&self, mut ours: Matcher, mut theirs: llguidance::Matcher, rng: &mut Rng) -> Result<Verdict> {
        let (mut verdict, mut tokens) = (Verdict::Same, Vec::new());
        while tokens.len() < LENGTH {
            let (mut own, other) = (ours.allowed_tokens()?, allowed(&mut theirs));
            let text = |more: &[u32]| self.text(&[&tokens, more].concat());
            if let Some(&extra) = own.iter().find(|token| !other.contains(token)) {
                verdict = verdict.max(Verdict::Looser(text(&[extra])));
            }
            let missing: Vec<_> = other.iter().copied().filter(|token| !own.contains(token)).collect();
            for _ in 0..if missing.is_empty() { 0 } else { SEARCHES } {
                let first = missing[rng.usize(..missing.len())];
                let found = self.finish(theirs.clone(), first, rng).map(|rest| Verdict::Stricter(text(&rest)));
                let found = found.unwrap_or_else(|| Verdict::DeadEnd(text(&[first])));
                verdict = verdict.max(found);
            }
            own.retain(|token| other.contains(token));
            let Some(token) = self.pick(&own, rng).filter(|_| verdict < Verdict::Stricter(String::new())) else {
                break;
            };
            ours.accept_token(token)?;
            theirs.consume_token(token)?;
            tokens.push(token);
        }
        Ok(verdict)
    }
}

/// It fails where no token can go on.
fn allowed(theirs: &mut llguidance::Matcher) -> Vec<u32> {
    theirs.compute_mask_or_eos().map_or_else(|_| Vec::new(), |mask| mask.iter().collect())
}

fn compare(lark: &str, walks: u64) -> Result<Verdict> {
    let tokens = Tokens::new(lark)?;
    let (ours, theirs) = match (tokens.ours(lark), tokens.theirs(lark)) {
        (_, Err(error)) => return Ok(Verdict::RefusedByPeer(error.to_string())),
        (Err(error), _) => return Ok(Verdict::Refused(error.to_string())),
        (Ok(ours), Ok(theirs)) => (ours, theirs),
    };
    let each = (0..walks).map(|seed| tokens.walk(ours.clone(), theirs.clone(), &mut Rng::with_seed(seed)));
    Ok(each.collect::<Result<Vec<_>>>()?.into_iter().max().unwrap_or(Verdict::Same))
}

fn main() -> Result<()> {
    let arguments = Arguments::parse();
    for path in &arguments.files {
        match compare(&std::fs::read_to_string(path)?, arguments.walks) {
            Ok(verdict) => println!("{} {verdict}", path.display()),
            Err(error) => println!("{} failed {:.200?}", path.display(), error.to_string()),
        }
    }
    Ok(())
}
