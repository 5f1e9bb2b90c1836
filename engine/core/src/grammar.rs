//! A loaded grammar. Public items: [`Grammar`] and [`GrammarOptions`].

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, OnceLock};

use crate::compile::{Finding, compile, lint};
use crate::control::Control;
use crate::error::{Error, ErrorKind, Result};
use crate::foreign::{ForeignTerminal, Foreigners, Resolver};
use crate::limits::{Limit, Limits};
use crate::liveness::{Language, Liveness};
use crate::native::NativeRules;
use crate::notation::{Definition, Production, Symbol, Text};
use crate::parser::Parser;
use crate::parser::TypeReader;
use crate::program::{NativeFunction, Program, Yields};
use crate::setting::{Context, Setting};
use crate::term::{Terms, has};

/// Finds an imported grammar. It gets the name of the importing text and the name that was written, and gives a
/// name that is the same for each way of reaching that grammar, and its text.
pub type Importer = Arc<dyn Fn(&str, &str) -> Result<(String, String)> + Send + Sync>;

/// How to load a grammar.
#[derive(Clone, Default)]
#[non_exhaustive]
pub struct GrammarOptions {
    /// What errors call the text, such as its file name.
    pub name: String,
    /// The start symbol, in place of the one that the text gives.
    pub start: Option<String>,
    /// Names that are in scope in every text.
    pub context: Context,
    /// The type that every text must have, unless its [`Setting`] has a goal.
    pub goal: Option<String>,
    /// Bounds for the grammar, and for all that is done with it.
    pub limits: Limits,
    /// Functions that its rules may call.
    pub natives: Vec<Arc<dyn NativeRules>>,
    /// Without one, `%import` is an error.
    pub importer: Option<Importer>,
    /// Without one, a terminal such as `<json_schema '{}'>` is an error.
    #[doc(hidden)]
    pub formats: Option<Resolver>,
}

#[derive(Clone)]
struct Loaded {
    name: String,
    language: Arc<Language>,
    /// The same for a caller who gives types with proper subtypes, where the rules have none.
    with_subtyping: OnceLock<Arc<Language>>,
    /// What every setting starts from.
    base: Setting,
    warnings: Vec<Error>,
    definition: Definition,
    start: Text,
    foreigners: Arc<Foreigners>,
}

/// Productions with typing rules, compiled. It never changes, and is cheap to clone and to share between threads.
#[derive(Clone)]
pub struct Grammar(Arc<Loaded>);

impl fmt::Debug for Grammar {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_tuple("Grammar").field(&self.0.name).finish()
    }
}

impl Grammar {
    /// Loads `.auf` text.
    pub fn parse(text: &str) -> Result<Self> {
        Self::parse_with(text, &GrammarOptions::default())
    }

    /// Loads `.auf` text, with options.
    pub fn parse_with(text: &str, options: &GrammarOptions) -> Result<Self> {
        let name = if options.name.is_empty() { "grammar" } else { &options.name };
        let own = Definition::parse(name, text, &options.limits)?;
        let last = own.productions.last().map(|production| production.name.clone());
        let named =
            options.start.as_ref().map(|start| Text::alone("the start symbol", start)).or_else(|| own.start.clone());
        let mut sources = format!("{}:{text}", text.len());
        let definition = with_imports(own, name, (text.len(), &mut sources), options)?;
        let start = named
            .or(last)
            .or_else(|| definition.start.clone())
            .or_else(|| Some(definition.productions.last()?.name.clone()));
        let start = start
            .ok_or_else(|| Text::alone(name, "").error("a grammar needs at least one production (`Name ::= …`)"))?;
        let foreigners = Arc::new(Foreigners::new(options.formats.clone()));
        let compiled = compile(&definition, &start, (native_functions(options)?, &foreigners), &options.limits)?;
        let natives: Vec<&str> = compiled.program.natives.iter().map(|native| native.name.as_str()).collect();
        let identity = format!("{sources}{:?}", (&start.value, natives, options.limits));
        let mut language = Language::new(compiled.program, identity);
        let base = Setting { goal: options.goal.clone(), ..Setting::with_context(options.context.clone()) };
        if brings_subtyping(&language.program, &base)? {
            language = with_subtyping(&language);
        }
        Ok(Self(Arc::new(Loaded {
            name: name.into(),
            language: Arc::new(language),
            with_subtyping: OnceLock::new(),
            base,
            warnings: compiled.warnings,
            definition,
            start,
            foreigners,
        })))
    }

    /// The grammar whose texts are those of `terminal`, with nothing around them. `format` is a name for it.
    #[doc(hidden)]
    pub fn of_terminal(format: &str, terminal: ForeignTerminal, options: &GrammarOptions) -> Result<Self> {
        // Grammars with the same text share caches, so each gets a text of its own.
        static COUNT: AtomicU64 = AtomicU64::new(0);
        let text = format!("%delimiters ''\nText ::= <{format} '{}'>", COUNT.fetch_add(1, Ordering::Relaxed));
        let formats: Resolver = Arc::new(move |_, _, _| Ok(terminal.clone()));
        Self::parse_with(&text, &GrammarOptions { formats: Some(formats), ..options.clone() })
    }

    /// About how much memory its foreign terminals hold.
    #[doc(hidden)]
    pub fn foreign_bytes(&self) -> usize {
        self.0.foreigners.heap_bytes()
    }

    /// What errors call it.
    pub fn name(&self) -> &str {
        &self.0.name
    }

    /// Labels that name no rule, and rules that no label names.
    pub fn warnings(&self) -> &[Error] {
        &self.0.warnings
    }

    /// The warnings, and whatever else is legal but probably not meant, each with a place and a suggested mend.
    pub fn lint(&self) -> Result<Vec<Error>> {
        let program = &**self.program();
        let mut liveness = Liveness::new(&self.0.language, Parser::new(self.program().clone()))?;
        let mut findings = lint(&self.0.definition, &self.0.start, program, &self.0.foreigners)?;
        // For each label, whether none of its clauses can hold.
        let mut hopeless: BTreeMap<&str, bool> = BTreeMap::new();
        for (clause, number) in program.clauses.iter().zip(0..) {
            let is_typed = program.nonterminal(clause.nonterminal).yields == Yields::Type;
            if let Some(label) = clause.label.as_deref().filter(|_| is_typed) {
                let so_far = hopeless.entry(label).or_insert(true);
                *so_far = *so_far && liveness.never_holds(program, number)?;
            }
        }
        for name in self.0.definition.rules.iter().filter_map(|rule| rule.name.as_ref()) {
            if hopeless.get(name.value.as_str()) == Some(&true) {
                let message = format!(
                    "the rule `{}` can never hold: no text of its children has the types that its premises ask for; \
                     check the spelling of those types, and the children's own rules",
                    name.value
                );
                findings.add(Finding::Impossible, name, &message);
            }
        }
        Ok(self.0.warnings.iter().cloned().chain(findings.found).collect())
    }

    /// The names that are in scope in every text.
    pub fn context(&self) -> &Context {
        &self.0.base.context
    }

    /// The context and the goal that it was loaded with.
    pub(crate) fn base(&self) -> &Setting {
        &self.0.base
    }

    /// The bounds that it was loaded with.
    pub fn limits(&self) -> &Limits {
        &self.program().limits
    }

    /// The program for texts of this grammar that are followed by `closing`, or by the same with the spellings of
    /// control tokens in place of their names.
    pub(crate) fn closed_by(&self, closing: &str, spelt: Option<Vec<u8>>, has_subtyping: bool) -> Result<Language> {
        let (mut definition, own) = (self.0.definition.clone(), self.program());
        let name = Text::alone("the closing text", "a closed text");
        let identity = format!("{}{:?}", self.0.language.identity, (closing, &spelt, has_subtyping));
        let mut ends = vec![Symbol::Literal(Text::alone("the closing text", closing))];
        if let Some(spelt) = spelt {
            ends.push(Symbol::Token(Control::Name(closing.into())));
            definition.spellings.insert(Control::Name(closing.into()), spelt);
        }
        definition.productions.push(Production {
            name: name.clone(),
            types: false,
            label: None,
            alternatives: ends.into_iter().map(|end| vec![Symbol::Nonterminal(self.0.start.clone()), end]).collect(),
        });
        let mut program = compile(&definition, &name, (own.natives.clone(), &self.0.foreigners), &own.limits)?.program;
        program.traits.subtyping |= has_subtyping || own.traits.subtyping;
        Ok(Language::new(program, identity))
    }

    /// The same grammar, reading its control tokens by these spellings.
    pub(crate) fn with_spellings(&self, spellings: BTreeMap<Control, Vec<u8>>) -> Result<Self> {
        let (own, identity) = (self.program(), format!("{}{spellings:?}", self.0.language.identity));
        let definition = Definition { spellings, ..self.0.definition.clone() };
        let mut program =
            compile(&definition, &self.0.start, (own.natives.clone(), &self.0.foreigners), &own.limits)?.program;
        program.traits.subtyping |= own.traits.subtyping;
        let (language, with_subtyping) = (Arc::new(Language::new(program, identity)), OnceLock::new());
        Ok(Self(Arc::new(Loaded { language, with_subtyping, definition, ..Loaded::clone(&self.0) })))
    }

    pub(crate) fn program(&self) -> &Arc<Program> {
        &self.0.language.program
    }

    /// Whether `setting` has types with proper subtypes or supertypes, while the grammar itself has none.
    pub(crate) fn gains_subtyping(&self, setting: &Setting) -> Result<bool> {
        brings_subtyping(self.program(), setting)
    }

    pub(crate) fn language(&self, gains_subtyping: bool) -> &Arc<Language> {
        match gains_subtyping {
            true => self.0.with_subtyping.get_or_init(|| Arc::new(with_subtyping(&self.0.language))),
            false => &self.0.language,
        }
    }
}

fn brings_subtyping(program: &Arc<Program>, setting: &Setting) -> Result<bool> {
    if setting.goal.is_none() && setting.context == Context::new() {
        return Ok(false);
    }
    let mut terms = Terms::new(program.limits);
    if program.terms.has_rewrites() {
        terms = program.terms.clone();
    }
    let (context, goal) = TypeReader::new(program.type_reader.clone()).read_setting(&mut terms, setting)?;
    Ok(!program.traits.subtyping && goal.into_iter().chain([context]).any(|term| terms.has(term, has::SUBTYPING)))
}

fn with_subtyping(language: &Language) -> Language {
    let mut program = Program::clone(&language.program);
    program.traits.subtyping = true;
    Language::new(program, format!("{} with subtyping", language.identity))
}

fn native_functions(options: &GrammarOptions) -> Result<Vec<NativeFunction>> {
    let mut functions: Vec<NativeFunction> = Vec::new();
    for library in &options.natives {
        for (number, name) in library.functions().into_iter().enumerate() {
            if functions.iter().any(|known| known.name == name) {
                return Err(Error::new(ErrorKind::Plugin, format!("two native functions are called `{name}`")));
            }
            functions.push(NativeFunction { name, library: library.clone(), number });
        }
    }
    Ok(functions)
}

/// `own` with all that it imports, each once, ahead of it. A setting of the importing text wins.
fn with_imports(
    own: Definition,
    name: &str,
    (mut bytes, sources): (usize, &mut String),
    options: &GrammarOptions,
) -> Result<Definition> {
    let (mut merged, mut seen) = (Definition::default(), BTreeSet::new());
    let mut open = vec![(name.to_owned(), own, 0)];
    while let Some((name, definition, done)) = open.last_mut() {
        let Some(import) = definition.imports.get(*done).cloned() else {
            open.pop().into_iter().for_each(|(_, definition, _)| merged.absorb(definition));
            continue;
        };
        *done += 1;
        let importer = options
            .importer
            .as_ref()
            .ok_or_else(|| import.error("a grammar that does not come from a file cannot import"))?;
        let (found, text) = importer(name, &import.value).map_err(|error| error.at(import.place()))?;
        if let Some(first) = open.iter().position(|(name, ..)| *name == found) {
            let cycle: Vec<&str> =
                open[first..].iter().map(|(name, ..)| name.as_str()).chain([found.as_str()]).collect();
            return Err(import.error(format!("the imports form a cycle: {}", cycle.join(" → "))));
        }
        let is_new = seen.insert(found.clone());
        sources.push_str(&if is_new { format!("{}:{text}", text.len()) } else { "-".into() });
        if is_new {
            bytes += text.len() + 1;
            if bytes > options.limits.grammar_bytes {
                return Err(options.limits.reached(Limit::GrammarBytes).at(import.place()));
            }
            let definition = Definition::parse(&found, &text, &options.limits)?;
            open.push((found, definition, 0));
        }
    }
    Ok(merged)
}
