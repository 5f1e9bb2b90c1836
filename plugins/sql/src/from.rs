//! The FROM clause, which keeps the promises of the select list.

use crate::promises::{MOST_SOURCES, Plan, alias_for, plan};
use crate::scope::{Catalogue, Clause, Promises, Query, Reference, Source, Table};
use crate::values::{Outcome, Symbol, require};

const NOTHING_OWED: &str = "the select list needs no further table";

impl Query {
    /// At FROM, a comma or JOIN.
    pub(crate) fn next_source(&mut self, is_join: bool) -> Outcome {
        self.clause = Clause::From;
        if !is_join {
            self.hidden = self.sources.len();
        }
        require(self.sources.len() < MOST_SOURCES, "FROM has no room for another table")
    }

    pub(crate) fn table(&mut self, catalogue: Catalogue, name: Symbol) -> Outcome {
        require(catalogue.find(name).is_some(), "no table has this name")?;
        let table = Table::Named(name);
        if alias_for(catalogue, self, &table).is_none() {
            let name = catalogue.schema.describe(name);
            return Err(format!("with {name} in FROM, a column of the select list would be ambiguous or missing"));
        }
        self.pending = Some(table);
        Ok(())
    }

    /// Names the table that has just been read. Without an alias it keeps its own name.
    pub(crate) fn alias(&mut self, catalogue: Catalogue, alias: Option<Symbol>) -> Outcome {
        let table = self.pending.take().ok_or("no table awaits a name")?;
        let own = if let Table::Named(name) = table { Some(name) } else { None };
        let alias = alias.or(own).ok_or("a subquery in FROM needs an alias")?;
        require(Some(alias) == own || catalogue.find(alias).is_none(), "an alias cannot be another table's name")?;
        require(self.sources.iter().all(|source| source.alias != alias), "FROM has a table of this name already")?;
        self.sources.push(Source { alias, table });
        let is_possible = plan(catalogue, self, None).is_some();
        require(
            is_possible,
            "with this table under this name, a column of the select list would be ambiguous or missing",
        )
    }

    /// A table that brings FROM closer to its end; with `is_plain`, under its own name.
    pub(crate) fn owed_table(&self, catalogue: Catalogue, is_plain: bool) -> Outcome<Symbol> {
        match plan(catalogue, self, None) {
            Some(Plan::Add { table, alias }) if !is_plain || alias == table => Ok(table),
            Some(Plan::Done) if self.sources.is_empty() && !self.stars.is_empty() => {
                catalogue.all().next().map(|(name, _)| name).ok_or_else(|| NOTHING_OWED.into())
            }
            _ => Err(NOTHING_OWED.into()),
        }
    }

    /// The alias that the select list has used for the table that has just been read.
    pub(crate) fn owed_alias(&self, catalogue: Catalogue) -> Outcome<Symbol> {
        let alias = self.pending.as_ref().and_then(|table| alias_for(catalogue, self, table)).flatten();
        alias.filter(|&alias| catalogue.find(alias).is_none()).ok_or_else(|| NOTHING_OWED.into())
    }

    /// Also called where a query has no FROM.
    pub(crate) fn end_from(&mut self, catalogue: Catalogue) -> Outcome {
        require(self.stars.is_empty() || !self.sources.is_empty(), "`*` needs a FROM clause")?;
        if plan(catalogue, self, None) != Some(Plan::Done) {
            let mut bare = self.promises.bare.keys();
            let has = |source: &Source, column| catalogue.relation(&source.table).columns.contains_key(column);
            return Err(match bare.find(|column| !self.sources.iter().any(|source| has(source, column))) {
                Some(&column) => format!("no table in FROM has the column {}", catalogue.schema.describe(column)),
                None => "FROM lacks a table or alias that the select list uses".into(),
            });
        }
        (self.clause, self.hidden, self.promises) = (Clause::Where, 0, Promises::default());
        let mut outputs = std::mem::take(&mut self.outputs);
        let placed = |reference: Reference| match self.find(catalogue, reference.source, reference.column) {
            Ok(Some(found)) => Reference { source: found.source, ..reference },
            _ => reference,
        };
        for output in &mut outputs {
            output.column = output.column.take().map(placed);
            output.item.loose = std::mem::take(&mut output.item.loose).into_iter().map(placed).collect();
        }
        self.outputs = outputs;
        Ok(())
    }
}
