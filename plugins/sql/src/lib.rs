//! The native rules of `sql.auf`: which tables and columns a PostgreSQL query may use, and where.
//!
//! The grammar types expressions itself. For names it threads one [`Scope`] through the text, which these functions
//! advance. Each refuses as soon as no rest of the query could make up for what it is given.

mod columns;
mod ddl;
mod from;
mod keys;
mod promises;
mod schema;
mod scope;
mod select;
mod values;

use std::sync::Arc;

use aufbau_plugin::{Answer, Plugin};

use crate::schema::Schema;
use crate::scope::{Clause, Purpose, Scope};
use crate::select::Form;
use crate::values::{Outcome, Symbol, require};

aufbau_plugin::export!(set_up);

fn set_up(plugin: &mut Plugin) -> Outcome {
    let text = plugin.file("schema").ok_or("the setting `schema` must name a file of CREATE TABLE statements")?;
    let schema = ddl::read(text).and_then(|definitions| Schema::new(&definitions));
    let schema = Arc::new(schema.map_err(|cause| format!("{}: {cause}", plugin.setting("schema").unwrap_or("")))?);
    schema.context.iter().for_each(|(key, found)| plugin.bind(key, found));
    plugin.bind("'scope'", Scope::default().encode()?);

    add(plugin, &schema, "successor", |_, [name]| {
        let name: Symbol = name.parse()?;
        Ok(Symbol { number: name.number.checked_add(1).ok_or("too many names")?, ..name }.to_string())
    });
    add(plugin, &schema, "as_function", |_, [name]| Ok(Symbol { is_function: true, ..name.parse()? }.to_string()));
    add(plugin, &schema, "after", |schema, [scope, event]| advanced(scope, |scope| after(schema, scope, event)));
    add(plugin, &schema, "after_word", |schema, [scope, event, word]| {
        advanced(scope, |scope| after_word(schema, scope, event, word))
    });
    add(plugin, &schema, "readings", |schema, [scope, source, column]| {
        let source = (source != "unqualified").then(|| source.parse()).transpose()?;
        let readings = Scope::decode(scope)?.column(schema, source, column.parse()?)?;
        let readings = readings.iter().map(|(found, scope)| Ok(format!("({found} -> {}) -> ", scope.encode()?)));
        Ok(readings.collect::<Outcome<String>>()? + "end")
    });
    add(plugin, &schema, "owed", |schema, [scope, what]| Ok(owed(schema, Scope::decode(scope)?, what)?.to_string()));
    Ok(())
}

/// Adds a type function that waits until all its arguments are known.
fn add<const N: usize>(
    plugin: &mut Plugin,
    schema: &Arc<Schema>,
    name: &str,
    function: fn(&Schema, [&str; N]) -> Outcome<String>,
) {
    let schema = schema.clone();
    plugin.function::<N>(name, move |arguments| {
        if arguments.iter().any(|argument| argument.known().is_none()) {
            return Answer::Undecided;
        }
        function(&schema, arguments.map(|argument| argument.text())).map_or_else(Answer::Fails, Answer::Type)
    });
}

fn advanced(scope: &str, change: impl FnOnce(&mut Scope) -> Outcome) -> Outcome<String> {
    let mut scope = Scope::decode(scope)?;
    change(&mut scope)?;
    scope.encode()
}

/// Advances the scope past a keyword, or the end of a clause.
fn after(schema: &Schema, scope: &mut Scope, event: &str) -> Outcome {
    match event {
        "open" => return scope.open(schema, Purpose::Rows),
        "open_derived" => return scope.open(schema, Purpose::Derived),
        "close" => return scope.close(),
        "no_output_name" => return scope.name_output(schema, None),
        _ => {}
    }
    let (query, catalogue) = scope.split(schema)?;
    match event {
        "distinct" => query.is_distinct = true,
        "star" => query.star(catalogue, None)?,
        "next_output" => query.next_output()?,
        "open_aggregate" => query.open_aggregate()?,
        "close_aggregate" => query.in_aggregate = false,
        "next_source" => query.next_source(false)?,
        "join" => query.next_source(true)?,
        "no_alias" => query.alias(catalogue, None)?,
        "end_from" => query.end_from(catalogue)?,
        "group" => query.group().map(|()| query.clause = Clause::Group)?,
        "end_group" => query.end_group(catalogue)?,
        "having" => query.having(catalogue)?,
        "order" => query.clause = Clause::Order,
        "computed_key" => require(!query.is_distinct, "with DISTINCT, order by an output's name or position")?,
        _ => return Err(format!("no event is called `{event}`")),
    }
    Ok(())
}

/// Advances the scope past a name, a number or an expression, which `word` stands for.
fn after_word(schema: &Schema, scope: &mut Scope, event: &str, word: &str) -> Outcome {
    match event {
        "open_named" => return scope.open(schema, Purpose::Named(word.parse()?)),
        "output_name" => return scope.name_output(schema, Some(word.parse()?)),
        "qualifier" => return scope.check_qualifier(schema, word.parse()?),
        "wrapper" => {
            scope.wrapper = Some(word.to_ascii_lowercase());
            return Ok(());
        }
        _ => {}
    }
    let (query, catalogue) = scope.split(schema)?;
    match event {
        "column_output" => query.output(Form::Column, word.parse()?),
        "computed_output" => query.output(Form::Computed, word.parse()?),
        "wrapped_output" => query.output(Form::Wrapped, word.parse()?),
        "star" => query.star(catalogue, Some(word.parse()?)),
        "table" => query.table(catalogue, word.parse()?),
        "alias" => query.alias(catalogue, Some(word.parse()?)),
        "key_name" => query.key_by_name(catalogue, word.parse()?),
        "key_position" => query.key_by_position(word.parse().map_err(|_| format!("`{word}` is no position"))?),
        _ => Err(format!("no event is called `{event}`")),
    }
}

/// The name that brings the query closer to its end. It leads the witness search straight there.
fn owed(schema: &Schema, mut scope: Scope, what: &str) -> Outcome<Symbol> {
    let (query, catalogue) = scope.split(schema)?;
    let name = match what {
        "table" => return query.owed_table(catalogue, false),
        "plain_table" => return query.owed_table(catalogue, true),
        "alias" => return query.owed_alias(catalogue),
        "key_source" => query.owed_key(catalogue).and_then(|key| key.source),
        "key_column" => query.owed_key(catalogue).map(|key| key.column),
        _ => return Err(format!("nothing that can be owed is called `{what}`")),
    };
    name.ok_or_else(|| "the select list needs no further key".into())
}
