//! Reads the tables out of a file of SQL statements, such as a migration or what `pg_dump --schema-only` writes.

use std::collections::{BTreeMap, BTreeSet};

use sqlparser::ast::{
    AlterColumnOperation, AlterTableOperation, ColumnDef, ColumnOption, DataType, Expr, Ident, ObjectName, ObjectType,
    PrimaryKeyConstraint, RenameTableNameKind, Statement, TableConstraint, UserDefinedTypeRepresentation,
};
use sqlparser::dialect::PostgreSqlDialect;
use sqlparser::keywords::Keyword;
use sqlparser::parser::Parser;
use sqlparser::tokenizer::{Token, TokenWithSpan, Tokenizer};

use crate::values::{Outcome, Type};

/// The most tokens in a statement about a table. The parser's trees are as deep as an expression is long.
const LONGEST_STATEMENT: usize = 20_000;

/// Its names are as PostgreSQL stores them: in lower case unless they were quoted.
#[derive(Clone, Debug, Default)]
pub(crate) struct Table {
    pub(crate) columns: BTreeMap<String, Type>,
    /// Empty if there is none.
    pub(crate) primary_key: Vec<String>,
}

#[derive(Debug, Default)]
pub(crate) struct Definitions {
    pub(crate) tables: BTreeMap<String, Table>,
    /// For each stored name, how the file writes it.
    pub(crate) spellings: BTreeMap<String, BTreeSet<String>>,
    enums: BTreeSet<String>,
}

/// An error names the line of the statement.
pub(crate) fn read(text: &str) -> Outcome<Definitions> {
    let dialect = PostgreSqlDialect {};
    // A line that starts with a backslash is a command for psql.
    let lines: Vec<&str> = text.lines().map(|line| if line.starts_with('\\') { "" } else { line }).collect();
    let tokens = Tokenizer::new(&dialect, &lines.join("\n")).tokenize_with_location();
    let mut tokens = tokens.map_err(|error| error.to_string())?;
    tokens.retain(|token| !matches!(token.token, Token::Whitespace(_)));
    tokens.iter().try_for_each(check_characters)?;
    let mut definitions = Definitions::default();
    for tokens in tokens.split(|token| token.token == Token::SemiColon).filter(|tokens| matters(tokens)) {
        let place = |cause: String| format!("the statement at line {}: {cause}", tokens[0].span.start.line);
        if tokens.len() > LONGEST_STATEMENT {
            return Err(place(format!("it has more than {LONGEST_STATEMENT} tokens")));
        }
        let statements = Parser::new(&dialect).with_tokens_with_locations(tokens.to_vec()).parse_statements();
        for statement in statements.map_err(|error| place(error.to_string()))? {
            definitions.apply(statement).map_err(place)?;
        }
    }
    Ok(definitions)
}

/// To SQL, what word processors and joined files leave behind is part of a name. A statement with it would be passed
/// over, or would declare a name that nobody meant.
fn check_characters(token: &TokenWithSpan) -> Outcome {
    let text = match &token.token {
        Token::Word(word) if word.quote_style.is_none() => word.value.clone(),
        Token::Char(character) => character.to_string(),
        _ => return Ok(()),
    };
    for character in text.chars() {
        let cause = match character {
            '\u{A0}' | '\u{202F}' => "a non-breaking space; write a plain one",
            '‘' | '’' | '“' | '”' => "a curly quote; write a straight one",
            '\u{FEFF}' => "a byte-order mark within the file; remove it",
            '\u{200B}'..='\u{200D}' | '\u{2060}' => "a zero-width character; remove it",
            _ if character.is_control() => "a control character; remove it",
            _ => continue,
        };
        return Err(format!("line {}: U+{:04X} is {cause}", token.span.start.line, u32::from(character)));
    }
    Ok(())
}

/// Whether a statement may change tables, columns, primary keys or enums. No other is parsed, so that syntax which
/// the parser does not know does no harm there.
fn matters(tokens: &[TokenWithSpan]) -> bool {
    use Keyword::*;
    let keyword = |token: &TokenWithSpan| if let Token::Word(word) = &token.token { word.keyword } else { NoKeyword };
    let keywords: Vec<Keyword> = tokens.iter().map(keyword).collect();
    match &keywords[..] {
        [CREATE, TABLE, ..] | [CREATE, UNLOGGED | TEMP | TEMPORARY, TABLE, ..] | [DROP, TABLE, ..] => true,
        [CREATE, TYPE, rest @ ..] => rest.contains(&ENUM),
        [ALTER, TABLE, rest @ ..] => rest.windows(2).any(|pair| match pair {
            [ADD, CONSTRAINT | FOREIGN | UNIQUE | CHECK | GENERATED] | [DROP, DEFAULT | NOT | IDENTITY] => false,
            _ => matches!(pair[0], ADD | DROP | RENAME | PRIMARY | TYPE),
        }),
        _ => false,
    }
}

fn stored(name: &Ident) -> String {
    if name.quote_style.is_some() { name.value.clone() } else { name.value.to_ascii_lowercase() }
}

/// The last part of a name that a query can use without naming a schema.
fn public(name: &ObjectName) -> Option<&Ident> {
    match &name.0[..] {
        [only] => only.as_ident(),
        [schema, last] if stored(schema.as_ident()?) == "public" => last.as_ident(),
        _ => None,
    }
}

/// A key that is checked late does not make the other columns depend on it.
fn is_immediate(key: &PrimaryKeyConstraint) -> bool {
    key.characteristics.is_none_or(|written| written.deferrable != Some(true) && written.initially.is_none())
}

impl Definitions {
    fn note(&mut self, name: &Ident) -> String {
        self.spellings.entry(stored(name)).or_default().insert(name.to_string());
        stored(name)
    }

    fn apply(&mut self, statement: Statement) -> Outcome {
        match statement {
            Statement::CreateTable(created) => {
                let Some(name) = public(&created.name).map(|name| self.note(name)) else { return Ok(()) };
                // Such a table has columns that are not listed, and they could make a name ambiguous.
                let is_partial = created.inherits.is_some()
                    || created.partition_of.is_some()
                    || created.query.is_some()
                    || created.like.is_some()
                    || created.columns.iter().any(|column| column.name.to_string().eq_ignore_ascii_case("like"));
                if self.tables.contains_key(&name) && !created.if_not_exists {
                    return Err(format!("the table `{name}` is created twice"));
                } else if !is_partial && !self.tables.contains_key(&name) {
                    let mut table = Table::default();
                    created.columns.iter().try_for_each(|column| self.add_column(&mut table, column))?;
                    created.constraints.iter().for_each(|constraint| add_constraint(&mut table, constraint));
                    self.tables.insert(name, table);
                }
            }
            Statement::AlterTable(altered) => {
                let found = public(&altered.name).and_then(|name| self.tables.remove_entry(&stored(name)));
                if let Some((mut name, mut table)) = found {
                    altered.operations.iter().try_for_each(|change| self.alter(&mut name, &mut table, change))?;
                    self.tables.insert(name, table);
                }
            }
            Statement::Drop { object_type: ObjectType::Table, names, .. } => {
                for name in names.iter().filter_map(public) {
                    self.tables.remove(&stored(name));
                }
            }
            Statement::CreateType { name, representation: Some(UserDefinedTypeRepresentation::Enum { .. }) } => {
                self.enums.extend(public(&name).map(stored));
            }
            _ => {}
        }
        Ok(())
    }

    fn alter(&mut self, name: &mut String, table: &mut Table, change: &AlterTableOperation) -> Outcome {
        match change {
            AlterTableOperation::AddConstraint { constraint, .. } => add_constraint(table, constraint),
            AlterTableOperation::AddColumn { if_not_exists, column_def, .. }
                if !(*if_not_exists && table.columns.contains_key(&stored(&column_def.name))) =>
            {
                self.add_column(table, column_def)?
            }
            AlterTableOperation::DropColumn { column_names, .. } => {
                table.columns.retain(|column, _| !column_names.iter().any(|dropped| stored(dropped) == *column));
                if !table.primary_key.iter().all(|column| table.columns.contains_key(column)) {
                    table.primary_key.clear();
                }
            }
            // It may have been the primary key.
            AlterTableOperation::DropConstraint { .. } => table.primary_key.clear(),
            AlterTableOperation::RenameColumn { old_column_name, new_column_name } => {
                let (old, new) = (stored(old_column_name), self.note(new_column_name));
                let found = table.columns.remove(&old).ok_or_else(|| format!("`{name}` has no column `{old}`"))?;
                table.primary_key.iter_mut().filter(|key| **key == old).for_each(|key| key.clone_from(&new));
                table.columns.insert(new, found);
            }
            AlterTableOperation::RenameTable { table_name: RenameTableNameKind::To(new) } => {
                *name = self.note(public(new).ok_or("a table's new name has no schema")?);
            }
            AlterTableOperation::AlterColumn {
                column_name,
                op: AlterColumnOperation::SetDataType { data_type, .. },
            } => {
                table.columns.entry(stored(column_name)).and_modify(|found| *found = self.family(data_type));
            }
            _ => {}
        }
        Ok(())
    }

    fn add_column(&mut self, table: &mut Table, column: &ColumnDef) -> Outcome {
        let name = self.note(&column.name);
        let mut options = column.options.iter().map(|option| &option.option);
        if options.any(|option| matches!(option, ColumnOption::PrimaryKey(key) if is_immediate(key))) {
            table.primary_key = vec![name.clone()];
        }
        match table.columns.insert(name, self.family(&column.data_type)) {
            Some(_) => Err(format!("the column `{}` is there twice", column.name.value)),
            None => Ok(()),
        }
    }

    fn family(&self, written: &DataType) -> Type {
        let text = written.to_string().to_ascii_lowercase();
        match written {
            DataType::Array(_) => return Type::Other,
            DataType::Custom(name, _) if public(name).is_some_and(|name| self.enums.contains(&stored(name))) => {
                return Type::Enum;
            }
            _ => {}
        }
        match text.split([' ', '(']).next().unwrap_or_default() {
            "smallint" | "int" | "integer" | "int2" | "int4" | "smallserial" | "serial" | "serial2" | "serial4" => {
                Type::Integer
            }
            "bigint" | "int8" | "bigserial" | "serial8" => Type::Bigint,
            "numeric" | "decimal" | "dec" => Type::Numeric,
            "real" | "double" | "float" | "float4" | "float8" => Type::Float,
            "text" | "varchar" | "char" | "character" | "bpchar" => Type::Text,
            "boolean" | "bool" => Type::Boolean,
            "date" => Type::Date,
            "timestamp" | "timestamptz" => Type::Timestamp,
            "time" | "timetz" => Type::Time,
            "interval" => Type::Interval,
            "uuid" => Type::Uuid,
            _ => Type::Other,
        }
    }
}

fn add_constraint(table: &mut Table, constraint: &TableConstraint) {
    if let TableConstraint::PrimaryKey(key) = constraint
        && is_immediate(key)
    {
        let names = key.columns.iter().map(|column| match &column.column.expr {
            Expr::Identifier(name) => Some(stored(name)),
            _ => None,
        });
        table.primary_key = names.collect::<Option<_>>().unwrap_or_default();
    }
}
