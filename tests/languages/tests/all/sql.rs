//! The plugin `sql` against PostgreSQL's PREPARE.

use std::fs;

use aufbau_engine::{Constraint, Error, Grammar, Status};
use aufbau_engine_tests::{check, matcher, scaled, sliced_vocabulary, synthesizer};
use aufbau_host::{LoadOptions, load_grammar, load_request};
use aufbau_language_tests::{Language, install_sql};
use aufbau_reference::Rng;

use crate::postgres;

const SHOP: &str = include_str!("../../../../plugins/sql/shop.sql");
const LIBRARY: &str = include_str!("../../programs/sql/library.schema");

#[rustfmt::skip]
const STOCK: &[&str] = &[
    "id", "name", "total", "price", "attributes", "weight", "is_active", "hired_on", "created_at", "customer_id",
    "orders", "reviews", "customers", "c", "o", "x", "o.id", "c.name", "count(*)", "max(id)", "sum", "avg", "min",
    "lower", "round", "0", "1", "7", "2.5", "3000000000", "'a'", "'2023-02-29'", "'2024-02-29'", "TRUE", "NULL",
    "DISTINCT", "NOT", "AND", "OR", "IN", "LIKE", "AS", "user", "(SELECT 1)", "+", "-", "*", "/", "%", "||", "=", "<",
    "!=", "::", "--", "/*",
];

fn load(schema: &str) -> Result<Grammar, Error> {
    let folder = install_sql();
    let path = folder.path().join("schema.sql");
    fs::write(&path, schema).expect("a writable folder");
    let mut options = LoadOptions::default();
    options.allow_native = true;
    options.settings.insert("schema".into(), path.display().to_string());
    load_grammar(folder.path().display().to_string(), &options)
}

fn language(schema: &str, judge: aufbau_language_tests::Judge) -> Option<Language> {
    let grammar = load(schema).unwrap_or_else(|error| panic!("{}", error.report(false)));
    let language =
        Language { name: "sql", extension: "sql", grammar, judge, closers: &["'", "*/", "\n"], stock: STOCK };
    postgres::is_installed().then_some(language)
}

fn shop() -> Option<Language> {
    language(SHOP, |queries| postgres::prepare(SHOP, queries))
}

#[test]
fn ordinary_queries_pass_token_by_token() {
    shop().inspect(|sql| sql.check_programs());
}

#[test]
fn masks_agree_with_checking() {
    shop().inspect(|sql| sql.check_masks(30));
}

#[test]
fn samples_are_accepted() {
    shop().inspect(|sql| sql.check_samples(25, 40));
}

#[test]
fn walks_are_accepted() {
    shop().inspect(|sql| sql.check_walks(10, 24));
}

#[test]
fn ordinary_queries_are_valid() {
    let Some(sql) = shop() else { return };
    let programs = sql.programs();
    sql.check_agreement(&programs.iter().map(String::as_str).collect::<Vec<_>>(), &[]);
}

#[test]
fn bad_mutants_are_refused() {
    shop().inspect(|sql| sql.check_mutants(600));
}

#[test]
fn corners_are_judged_alike() {
    let good = [
        "SELECT 1 -- the end",
        "SELECT INTERVAL '2 WEEKS'",
        "SELECT 1 -- a line\r\n+ 2 /***/ /* a/b * c **/",
        "SELECT id FROM reviews WHERE id = id",
        "SELECT 1<-1, 2*-1, 1 || 'a', 'a' || 1, min('a'), count(DISTINCT 'a'), string_agg('a', 'b')",
        "SELECT name, name, price * 2 FROM products ORDER BY name, price",
        "SELECT c.name FROM customers c, products p ORDER BY name",
        "SELECT name FROM customers GROUP BY id",
        "SELECT quantity FROM order_items GROUP BY order_id, product_id",
        "SELECT price + count(*) FROM products GROUP BY price",
        "SELECT ordered_at::date FROM orders GROUP BY CAST(ordered_at AS date) ORDER BY date(ordered_at)",
        "SELECT (SELECT max(id) FROM orders WHERE email = status) FROM customers",
        "SELECT 1 FROM orders c WHERE EXISTS (SELECT 1 FROM customers c WHERE c.city = status)",
        "SELECT t.price FROM (SELECT 1.5 AS price) t",
        "SELECT count(attributes), count(*) FROM products HAVING count(*) > 0",
        "SELECT hired_on + 1999999999, sum(3000000000) % 2 FROM employees GROUP BY 1",
    ];
    let bad = [
        "SELECT 1 -- a line\r)",
        "SELECT 1 /* /* nested */",
        "SELECT 1 /* a /*/",
        "SELECT 5%-2",
        "SELECT 1!=-2",
        "SELECT 'a'||-2",
        "SELECT 1--2\n3",
        "SELECT 'a'::integer",
        "SELECT DATE '2100-02-29'",
        "SELECT INTERVAL '1 wee\u{212A}'",
        "SELECT INTERVAL '2 day\u{17F}'",
        "\u{17F}ELECT 1",
        "SELECT *",
        "SELECT id FROM orders, customers",
        "SELECT orders.id FROM orders o",
        "SELECT 1 FROM orders, orders",
        "SELECT 1 FROM orders user",
        "SELECT 1 FROM orders o, customers c JOIN reviews r ON o.id = 1",
        "SELECT 1 FROM orders o, (SELECT id FROM customers WHERE id = o.id) t",
        "SELECT name FROM customers, (SELECT 'a' AS name) t",
        "SELECT c.name, p.name FROM customers c, products p ORDER BY name",
        "SELECT name, name::varchar FROM customers ORDER BY name",
        "SELECT city AS name, CASE WHEN true THEN 'a' ELSE name END FROM customers ORDER BY name",
        "SELECT 1 AS name, (SELECT name FROM products) ORDER BY name",
        "SELECT count(*), 1 AS count FROM orders ORDER BY count",
        "SELECT *, 1 AS id FROM orders ORDER BY id",
        "SELECT id FROM orders ORDER BY -1",
        "SELECT id FROM orders ORDER BY ('a')",
        "SELECT id FROM orders ORDER BY 2",
        "SELECT id AS x FROM orders ORDER BY x + 1",
        "SELECT id FROM orders ORDER BY count(*)",
        "SELECT DISTINCT city FROM customers ORDER BY name",
        "SELECT lower(name) AS city FROM customers GROUP BY city",
        "SELECT name AS xmin FROM customers GROUP BY xmin",
        "SELECT quantity FROM order_items GROUP BY order_id",
        "SELECT upper(name) FROM customers GROUP BY lower(name)",
        "SELECT (SELECT 1 WHERE lower(name) = 'a') FROM customers GROUP BY lower(name)",
        "SELECT count(*) FROM orders GROUP BY 1",
        "SELECT id FROM orders HAVING true",
        "SELECT sum(count(*)) FROM orders",
        "SELECT 1 FROM orders o WHERE 1 = (SELECT sum(o.total) FROM customers)",
        "SELECT round(weight, 1) FROM products",
        "SELECT round(round(stock), 1) FROM products",
        "SELECT current_date + count(*) FROM orders",
        "SELECT max(is_active) FROM customers",
        "SELECT 1 WHERE 1 IN (SELECT id, id FROM orders)",
    ];
    shop().inspect(|sql| sql.check_agreement(&good, &bad));
}

#[test]
fn a_dump_with_changes_is_read_as_the_server_reads_it() {
    let Some(sql) = language(LIBRARY, |queries| postgres::prepare(LIBRARY, queries)) else { return };
    let good = [
        r#"SELECT Title, title, "order", "user", count FROM "Book" GROUP BY "bookId""#,
        r#"SELECT mood, count(tags) FROM "Book" WHERE mood::text = 'sad' GROUP BY mood ORDER BY mood"#,
        r#"SELECT title + 1, due - 1, opens_at + period FROM Loans WHERE opens_at < '09:30' AND date > due"#,
        r#"SELECT b.title || l.title FROM "Book" b JOIN loans l ON l."bookId" = b."bookId""#,
    ];
    let bad = [
        "SELECT 1 FROM Book",
        r#"SELECT bookId FROM "Book""#,
        r#"SELECT order FROM "Book""#,
        r#"SELECT obsolete FROM "Book""#,
        r#"SELECT notes FROM "Book" ORDER BY notes"#,
        r#"SELECT DISTINCT notes FROM "Book""#,
        r#"SELECT 1 FROM "Book" WHERE mood = 'bored'"#,
        r#"SELECT count(*), count("user") FROM "Book" GROUP BY count ORDER BY count"#,
        "SELECT due FROM loans GROUP BY id",
        "SELECT due FROM loans, renewals",
        r#"SELECT mood FROM "Book", copies"#,
        "SELECT opens FROM loans",
        "SELECT burnt FROM loans",
        "SELECT 1 FROM lending",
        "SELECT 1 FROM gone",
        "SELECT 1 FROM scratch",
    ];
    sql.check_agreement(&good, &bad);
}

#[test]
fn samples_for_the_dump_are_accepted() {
    let Some(sql) = language(LIBRARY, |queries| postgres::prepare(LIBRARY, queries)) else { return };
    let mut synthesizer = synthesizer(&sql.grammar, &[], "");
    let samples: Vec<String> = (0..scaled(10) as u64).map(|seed| synthesizer.sample(seed, 40).unwrap()).collect();
    for (sample, verdict) in samples.iter().zip((sql.judge)(&samples)) {
        assert_eq!(verdict, Ok(()), "{sample}");
    }
}

#[test]
fn a_bad_schema_is_an_error_that_says_where() {
    let deep = format!("CREATE TABLE t (a int DEFAULT {}1{});", "(".repeat(5_000), ")".repeat(5_000));
    let long = format!("CREATE TABLE t (a int DEFAULT 1{});", " + 1".repeat(50_000));
    for (schema, cause) in [
        ("", "no CREATE TABLE"),
        ("CREATE TABLE t (a int);\nCREATE TABLE u (a int,, b int);", "line 2"),
        ("CREATE TABLE t (a int);\n\nCREATE TABLE T (b int);", "line 3: the table `t` is created twice"),
        ("CREATE TABLE t (a int, A text);", "`A` is there twice"),
        ("CREATE TABLE t (a int, PRIMARY KEY (b));", "primary key of `t`"),
        ("CREATE TABLE t (a text DEFAULT 'open);", "Line: 1"),
        ("CREATE TABLE t (a int);\nCREATE\u{A0}TABLE u (a int);", "line 2: U+00A0 is a non-breaking space"),
        ("CREATE TABLE t (a int);\n\u{FEFF}CREATE TABLE u (a int);", "line 2: U+FEFF is a byte-order mark"),
        ("CREATE TABLE t (a int);\n\u{1B}[1mCREATE TABLE u (a int);", "line 2: U+001B is a control character"),
        (
            "-- “so”\nCREATE TABLE t (\"“a”\" text DEFAULT '’');\nCREATE TABLE “u” (a int);",
            "line 3: U+201C is a curly quote",
        ),
        (&deep, "line 1"),
        (&long, "line 1"),
    ] {
        let message = load(schema).expect_err("a bad schema").to_string();
        assert!(message.contains("schema.sql") && message.contains(cause), "{message}");
    }
}

#[test]
fn a_schema_gets_the_same_masks_after_another() {
    let schemas =
        ["CREATE TABLE t (a integer, b text);", "CREATE TABLE t (a text, c date); CREATE TABLE u (b integer);"];
    let query = "SELECT x.a, count(*) FROM t x WHERE a IN (SELECT a FROM t) GROUP BY x.a ORDER BY 2";
    let vocabulary = || sliced_vocabulary(&[query, "u.b+x.c"], 60, &mut Rng::with_seed(1));
    let masks = |constraint: &Constraint| {
        let mut matcher = matcher(constraint, &[]);
        let step = |token| (matcher.allowed_tokens().unwrap(), matcher.accept_token(token).unwrap());
        constraint.vocabulary().tokenize(query).unwrap().into_iter().map(step).collect::<Vec<_>>()
    };
    let [one, other] = schemas.map(|schema| load(schema).unwrap());
    let [of_one, of_other] = [&one, &other].map(|grammar| masks(&Constraint::new(grammar, &vocabulary()).unwrap()));
    assert!(of_one != of_other);

    // The second copies the caches of the first, and the third takes them over.
    let shared = vocabulary();
    let first = Constraint::new(&one, &shared).unwrap();
    assert!(masks(&first) == of_one && masks(&Constraint::new(&other, &shared).unwrap()) == of_other);
    drop(first);
    assert!(masks(&Constraint::new(&one, &shared).unwrap()) == of_one);
}

#[test]
fn an_operand_of_the_wrong_type_deep_in_the_select_list_takes_little_work() {
    let mut own = synthesizer(&load(SHOP).unwrap(), &[], "");
    for (text, status) in [("name", Status::Partial), ("name)", Status::Invalid), ("hired_on) > 1", Status::Partial)] {
        let (before, found) =
            (own.states_explored(), check(&mut own, format!("SELECT SUM(CASE WHEN EXTRACT(YEAR FROM {text}")));
        assert!(found.status == status && !found.undecided, "{text}: {found:?}");
        assert!(own.states_explored() - before < 5_000, "{text}: {}", own.states_explored() - before);
    }
}

#[test]
fn a_request_holds_its_schema() {
    let (folder, mut options) = (install_sql(), LoadOptions::default());
    options.plugin_folders.push(folder.path().into());
    let request = r#"{"grammar": "sql", "settings": {"schema": "CREATE TABLE pets (name text, age int);"}}"#;
    let mut reader = synthesizer(load_request(request, &options).unwrap().grammar(), &[], "");
    assert_eq!(check(&mut reader, "SELECT age FROM pets").status, Status::Valid);
    assert_eq!(check(&mut reader, "SELECT * FROM customers;").status, Status::Invalid);
}
