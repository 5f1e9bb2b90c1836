//! How the type that a text spells follows from its parse tree.
//!
//! A template gives one production's type, with slot `n` for the type of its part `n`. With templates an annotation
//! is typed as it is read, and the witness search can write one for a given type.

use super::lexicon::LexiconBuilder;
use super::syntax::{Alternative, Category, Element, Part, Syntax};
use crate::error::Result;
use crate::notation::Text;
use crate::parser::type_text::join;
use crate::parser::type_text::{self, HOLE_MARKS, SIGNS, Token};
use crate::program::TerminalId;
use crate::regex::is_word;
use crate::term::{Arguments, Constructor, Constructors, Piece, Tag, Term, Terms};

/// The loosest operator that a text can have outside parentheses.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
enum Level {
    #[default]
    Tight,
    Union,
    Arrow,
}

pub(super) struct Spelling {
    /// For each category with templates, one for each alternative.
    pub(super) templates: Vec<Option<Vec<Term>>>,
    /// Which categories are among the grammar's own types.
    pub(super) fragment: Vec<bool>,
    /// Which terminals can only spell a name.
    pub(super) names: Vec<bool>,
}

/// The parts of an alternative that carry a type: nonterminals and patterns.
fn children<'a>(alternative: &'a Alternative, lexicon: &'a LexiconBuilder) -> impl Iterator<Item = usize> + 'a {
    (0..alternative.parts.len()).filter(|&position| literal(&alternative.parts[position], lexicon).is_none())
}

fn literal<'a>(part: &Part, lexicon: &'a LexiconBuilder) -> Option<&'a str> {
    let Element::Terminal(terminal) = part.element else { return None };
    Some(&lexicon.terminals[terminal.index()])
        .filter(|terminal| terminal.is_literal)
        .map(|terminal| terminal.source.as_str())
}

/// Whether an alternative of the fragment has the type of its one child.
fn is_grouping(alternative: &Alternative, lexicon: &LexiconBuilder) -> bool {
    match children(alternative, lexicon).collect::<Vec<_>>()[..] {
        [only] if alternative.parts[only].category().is_some() => alternative.label.is_none(),
        [_] => alternative.parts.len() == 1,
        _ => false,
    }
}

/// The constructor that an alternative of the fragment is, unless it is a name or mere grouping.
fn constructor(alternative: &Alternative, lexicon: &LexiconBuilder) -> Option<Constructor> {
    if is_grouping(alternative, lexicon) || children(alternative, lexicon).next().is_none() {
        return None;
    }
    let words: Vec<_> = alternative.parts.iter().map(|part| literal(part, lexicon)).collect();
    let tag = match words[..] {
        [None, Some("->" | "→"), None] => Tag::Arrow,
        [None, Some("|"), None] => Tag::Union,
        [Some("¬"), None] => Tag::Not,
        _ => Tag::Constructor,
    };
    let pieces = words.iter().map(|word| word.map_or(Piece::Child, |word| Piece::Word(word.into()))).collect();
    let label = alternative.label.as_ref().map(|label| label.value.clone());
    Some(Constructor { label, pieces, tag, bare: Vec::new() })
}

fn find(all: &Constructors, wanted: &Constructor) -> Option<usize> {
    let same = |known: &Constructor| {
        known.tag != Tag::Constructor || (&known.label, &known.pieces) == (&wanted.label, &wanted.pieces)
    };
    all.0.iter().position(|known| known.tag == wanted.tag && same(known))
}

/// The constructors of the grammar's own types. Productions of one form and label share one.
pub(super) fn constructors(syntax: &Syntax, lexicon: &LexiconBuilder) -> Constructors {
    let of = |reached: Vec<bool>| {
        let categories = syntax.categories.iter().zip(reached).filter(|(_, reached)| *reached);
        let alternatives = categories.flat_map(|(category, _)| &category.alternatives);
        alternatives.filter_map(|alternative| Some((alternative, constructor(alternative, lexicon)?)))
    };
    let (mut all, mut first_seen) = (Constructors::default(), Vec::new());
    for (alternative, constructor) in of(syntax.reachable(&syntax.types, |_| true)) {
        if find(&all, &constructor).is_none() {
            all.0.push(constructor);
            first_seen.push(alternative);
        }
    }
    for (number, alternative) in first_seen.into_iter().enumerate() {
        let bare = children(alternative, lexicon).map(|position| {
            let roots = Vec::from_iter(alternative.parts[position].category());
            of(syntax.reachable(&roots, |unit| unit.parts.len() == 1))
                .filter_map(|(_, inner)| find(&all, &inner))
                .collect()
        });
        all.0[number].bare = bare.collect();
    }
    all
}

/// The fragment alone, with a hole and parentheses allowed at each nonterminal: the grammar of type text.
pub(super) fn reader_syntax<'a>(
    syntax: &Syntax,
    lexicon: &LexiconBuilder<'a>,
    mut own: LexiconBuilder<'a>,
) -> Result<(Syntax, LexiconBuilder<'a>)> {
    let fragment = syntax.reachable(&syntax.types, |_| true);
    let text = |value: &str| Text::alone("type text", value);
    let unit = |elements: &[Element]| {
        let parts = elements.iter().map(|&element| Part { element, binding: None }).collect();
        Alternative { parts, label: None, rule: None, position: 0 }
    };
    let hole = Element::Terminal(own.pattern(&text(&format!("{}[0-9]+{}", HOLE_MARKS[0], HOLE_MARKS[1])))?.0);
    let [open, close] = [own.literal(&text("("), false)?, own.literal(&text(")"), false)?].map(Element::Terminal);
    let start = syntax.categories.len();
    let mut categories = syntax.categories.clone();
    for (category, included) in categories.iter_mut().zip(fragment) {
        category.alternatives.retain(|_| included);
        for alternative in &mut category.alternatives {
            alternative.rule = None;
            for part in &mut alternative.parts {
                let Element::Terminal(terminal) = &mut part.element else { continue };
                lexicon.check_unread(|foreign| foreign == *terminal)?;
                let written = &lexicon.terminals[terminal.index()];
                let source = text(&written.source.replace('→', "->"));
                *terminal = if written.is_literal { own.literal(&source, false)? } else { own.pattern(&source)?.0 };
            }
        }
        if included && !category.hidden {
            category.alternatives.extend([unit(&[hole]), unit(&[open, Element::Category(start), close])]);
        }
    }
    let alternatives = syntax.types.iter().map(|&root| unit(&[Element::Category(root)])).collect();
    categories.push(Category { name: text("type"), hidden: true, lexical: false, alternatives });
    Ok((Syntax { categories, start, types: vec![start] }, own))
}

impl Spelling {
    pub(super) fn new(
        syntax: &Syntax,
        lexicon: &mut LexiconBuilder,
        constructors: &Constructors,
        terms: &mut Terms,
    ) -> Self {
        let names: Vec<bool> =
            (0..lexicon.terminals.len()).map(|terminal| only_names(TerminalId::new(terminal), lexicon)).collect();
        let fragment = syntax.reachable(&syntax.types, |_| true);
        let spelled: Vec<Vec<Token>> =
            lexicon.terminals.iter().map(|terminal| type_text::scan(terms, &terminal.source)).collect();
        let written = Written { lexicon, names: &names, spelled: &spelled };
        let levels = syntax.solve(|alternative, levels| written.level(alternative, levels));
        let mut templates: Vec<Option<Vec<Term>>> = Vec::new();
        for (category, &own) in syntax.categories.iter().zip(&fragment) {
            let template = |alternative| match own {
                true => Some(own_template(alternative, lexicon, constructors, terms)),
                false => written.template(alternative, &levels, terms),
            };
            templates.push(category.alternatives.iter().map(template).collect());
        }
        let lacking = syntax.solve(|alternative, lacking: &[bool]| {
            alternative
                .parts
                .iter()
                .filter_map(Part::category)
                .any(|child| lacking[child] || templates[child].is_none())
        });
        templates.iter_mut().zip(lacking).filter(|(_, lacking)| *lacking).for_each(|(template, _)| *template = None);
        Self { templates, fragment, names }
    }
}

fn own_template(
    alternative: &Alternative,
    lexicon: &LexiconBuilder,
    constructors: &Constructors,
    terms: &mut Terms,
) -> Term {
    let slots: Arguments =
        children(alternative, lexicon).map(|position| terms.leaf(Tag::Slot, position as u32)).collect();
    match constructor(alternative, lexicon).and_then(|wanted| Some((wanted.tag, find(constructors, &wanted)?))) {
        Some((Tag::Constructor, number)) => terms.build(Tag::Constructor, number as u32, &slots),
        Some((tag, _)) => terms.build(tag, 0, &slots),
        None if slots.is_empty() => {
            terms.atom(&join(alternative.parts.iter().filter_map(|part| literal(part, lexicon)).map(str::as_bytes)))
        }
        None => slots[0],
    }
}

fn only_names(terminal: TerminalId, lexicon: &mut LexiconBuilder) -> bool {
    let (regex, arena) = (lexicon.terminals[terminal.index()].regex, &mut lexicon.arena);
    if arena.alphabet(regex).iter().all(is_word) {
        return true;
    }
    let any = arena.characters(['\0'..=char::MAX]);
    let any = arena.repeat(any, 0, None);
    let mut signs = vec![arena.characters(SIGNS.chars().chain(" \t\r\n".chars()).map(|sign| sign..=sign))];
    signs.push(arena.literal(b"->", false));
    let signs = arena.choice(signs);
    let rest = arena.sequence(signs, any);
    let with_sign = arena.sequence(any, rest);
    arena.intersects(regex, with_sign, 1_000) == Some(false)
}

/// Productions read in the built-in notation for types.
struct Written<'a, 'b> {
    lexicon: &'a LexiconBuilder<'b>,
    names: &'a [bool],
    spelled: &'a [Vec<Token>],
}

impl Written<'_, '_> {
    fn literal_tokens(&self, part: &Part) -> Option<&[Token]> {
        let Element::Terminal(terminal) = part.element else { return None };
        literal(part, self.lexicon).map(|_| &self.spelled[terminal.index()][..])
    }

    fn level(&self, alternative: &Alternative, levels: &[Level]) -> Level {
        let (mut depth, mut loosest) = (0, Level::Tight);
        for part in &alternative.parts {
            loosest = loosest.max(part.category().filter(|_| depth == 0).map_or(Level::Tight, |child| levels[child]));
            for token in self.literal_tokens(part).unwrap_or_default() {
                match token {
                    Token::Open => depth += 1,
                    Token::Close => depth -= 1,
                    Token::Bar if depth == 0 => loosest = loosest.max(Level::Union),
                    Token::Arrow if depth == 0 => loosest = Level::Arrow,
                    _ => {}
                }
            }
        }
        loosest
    }

    /// The template, if writing any child's text in its place gives the same type as writing it in parentheses.
    fn template(&self, alternative: &Alternative, levels: &[Level], terms: &mut Terms) -> Option<Term> {
        let length = alternative.parts.len() as u32;
        let (mut plain, mut bare, mut enclosed) = (Vec::new(), Vec::new(), Vec::new());
        for (part, position) in alternative.parts.iter().zip(0..) {
            if let Some(tokens) = self.literal_tokens(part) {
                [&mut plain, &mut bare, &mut enclosed].into_iter().for_each(|all| all.extend_from_slice(tokens));
                continue;
            }
            let [first, second] = [position, position + length].map(|slot| Token::Operand(terms.leaf(Tag::Slot, slot)));
            let sample = match part.element {
                Element::Terminal(terminal) if !self.names[terminal.index()] => return None,
                Element::Category(child) if levels[child] == Level::Arrow => vec![first, Token::Arrow, second],
                Element::Category(child) if levels[child] == Level::Union => vec![first, Token::Bar, second],
                _ => vec![first],
            };
            plain.push(first);
            bare.extend(&sample);
            enclosed.extend([&[Token::Open], &sample[..], &[Token::Close]].concat());
        }
        type_text::parse(terms, &plain).filter(|_| type_text::parse(terms, &bare) == type_text::parse(terms, &enclosed))
    }
}
