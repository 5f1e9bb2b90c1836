//! The grammar `ml` against `ocamlc -c`.

use aufbau_engine::{Outcome, Status};
use aufbau_engine_tests::synthesizer;
use aufbau_language_tests::{Language, Sources, built_in, is_installed};

const STOCK: &str = "0 7 1. 2.5 \"s\" true () [] None Some _ x' 'a int list fst not List.rev + +. - -. * mod :: @ ^ = < && |> \
                     ; , | -> : rec in fun function if then else match with when as and (* *) @@ land assert";

/// Texts that turn on one fine point each. The grammar and the compiler accept them.
const GOOD: &[&str] = &[
    "let p = let id x = x in (id 1, id true)",
    "let p = let id = fun x -> x in let same = id in (same 1, same true)",
    "let p = let e = List.rev [] in (1 :: e, true :: e)",
    "let f x = let p = (x, []) in (1 :: snd p, true :: snd p)",
    "let p = ((fun x -> x), 1) let q = (fst p 1, fst p true)",
    "let rev = let rec go a = function [] -> a | h :: t -> go (h :: a) t in fun l -> go [] l",
    "let f = List.map let s = List.map succ",
    "let a, b = [], None let c = (1 :: a, true :: a)",
    "let (l : int list) = [] let ((a, b) : int * bool) = 1, true",
    "let n = match None with None -> 0 | Some x -> x",
    "let id : 'a -> 'a = fun x -> x let f (x : 'a) : 'a = x + 1 let b = id true",
    "let f x x = x + 1",
    "let (a, b) : int * int = 1, 2 let [1], n = [], 0",
    "let f = function (x, 0) | (0, x) -> x | (x, (1 | 2)) -> x | _ -> 0",
    "let max = 1 let n = max + 1",
    "let x = -1.5 +. -. 2. ** 1e3 let n = - - 1 - -2",
    "let n = 1 + if true then 2 else 3 * 4",
    "let l = 1 :: 2 :: match 0 with _ -> []",
    "let p = if true then 1, 2 else 3, 4",
    "let n = if true then let x = 1 in print_int x; x else 2",
    "let () = if true then if false then () else print_int 1",
    "let l : (int -> bool) list = [fun x -> x; true]",
    "let f a b = match a with 0 -> match b with true -> 1 | false -> 2",
    "print_int 1;; let x = 1;; let y = x in y;;",
    "let x = 1\r\nlet y = x\r\n",
    "let () = print_endline @@ string_of_int @@ 1 + 2 land 3 lsl 4",
    "let b = String.length @@ \"a\" ^ \"b\" = 2 let f = List.map @@ fun x -> x + 1",
    "let f = function [] -> assert false | x :: _ -> assert (x > 0 && not false); x",
    "let s = Printf.sprintf \"%-5s|%05d|%.2f%% (* %b\\n%!\" \"a\" 1 2. true",
    "let fail n : int = Printf.ksprintf failwith \"%d of %s\" n \"them\"",
    "let () = List.iter (Printf.printf \"%d \") [1]; Printf.printf \"\"",
    "(* it's (* nested *) \"*)\" {a; b} (**) *) let s = \"\\255\\x41\\\n é\"",
];

/// The grammar and the compiler refuse these.
const BAD: &[&str] = &[
    "let f g = (g 1, g true)",
    "let f x = x x",
    "let f x = let y = x in (y + 1, not y)",
    "let rec f x = (f 1, f true)",
    "let f x = let g (y : 'a) = y in (g 1, g true)",
    "let id x = x let f = id id",
    "let f = List.map (fun x -> x)",
    "let id x = x let p = (1, [Some (id id)])",
    "let id x = x let p = (1, 2, id id)",
    "let id x = x let f, n = id id, 1",
    "let id x = x let p = let f = id id in (f 1, f true)",
    "let id x = x let p = match id id with f -> (f 1, f true)",
    "let f = match List.rev [] with l -> ignore (1 :: l); fun x -> x :: l",
    "let f = let l, _ = List.rev [], 0 in ignore (1 :: l); fun x -> x :: l",
    "let g = function [] as l -> (fun x -> x :: l) | _ -> fun x -> [x] let h = g [1]",
    "let rec x = x + 1",
    "let rec f = f",
    "let f (x, x) = x",
    "let f (x :: _ as x) = x",
    "let f = function (x, _) | (_, y) -> 0",
    "let f = function Some x | None -> 0",
    "let f = function (x, (y | x)) -> 0",
    "let f = function (x, y) | (x, x) -> 0",
    "let p : (int * int) * int = 1, 2, 3",
    "let f a = match a with 0 -> match true with true -> 1 | 1 -> 2",
    "let n = if true then 1",
    "let n = if true then (); 1 else 2",
    "let l = [fun x -> x + 1; fun y -> y + 2] @ [succ]",
    "let n = Some succ 1",
    "let max = 1 let n = max 1 2",
    "let f x'y = y",
    "let f a b = a +. float_of_int b let x : float = f 1.5",
    "let x = let y = 1.in y",
    "let x=-1",
    "let x = 1+-1",
    "let-1, x = 1, 2",
    "let n = 9999999999999999999",
    "let s = \"\\256\"",
    "let method = 1",
    "let _ = _",
    "let x = 1\rlet y = 2",
    "let x = 1 (* \" *)",
    "let x = 1 (* (* *)",
    "let x = 1 (*(*)",
    "let x = 1 (* {a| *)",
    "let x = 1 (* '\"' \" *)",
    "let f = (*) 1",
    "let a, b : int * int = 1, 2",
    "let n = succ @@ pred @@ true",
    "let n = succ @@-1",
    "let () = assert 1",
    "let f = (fun x -> x) (fun y -> if true then y else assert (false))",
    "let () = Printf.printf \"%d\" 1.5",
    "let () = Printf.printf \"%d %s\" 1",
    "let () = Printf.printf \"100%\"",
    "let () = Printf.printf \"%%d\" 1",
    "let () = Printf.printf \"%d\" \"%d\" 1 2",
    "let () = Printf.printf \"%d\"%d\" 1 2",
    "let n = Printf.ksprintf succ \"%d\" 1",
    "let n = List.length Printf.sprintf \"\"",
    "let n = let a, b : int * int = 1, 2 in a",
];

fn ocamlc(texts: &[String]) -> Vec<Result<(), String>> {
    Sources::new(texts, "ml").judge("ocamlc", &["-c"], 20)
}

fn language() -> Option<Language> {
    is_installed("ocamlc").then(|| Language {
        name: "ml",
        extension: "ml",
        grammar: built_in("ml"),
        judge: ocamlc,
        closers: &["*)", " *)", "\""],
        stock: STOCK.split(' ').collect::<Vec<_>>().leak(),
    })
}

#[test]
fn ordinary_programs_pass_token_by_token() {
    language().inspect(|ml| ml.check_programs());
}

#[test]
fn masks_agree_with_checking() {
    language().inspect(|ml| ml.check_masks(30));
}

#[test]
fn samples_compile() {
    language().inspect(|ml| ml.check_samples(50, 40));
}

#[test]
fn walks_compile() {
    language().inspect(|ml| ml.check_walks(10, 24));
}

#[test]
fn bad_mutants_are_refused() {
    language().inspect(|ml| ml.check_mutants(240));
}

#[test]
fn the_library_has_the_compilers_types() {
    let source = aufbau_grammars::find("ml").unwrap().source;
    let modules = [("standard('", ""), ("in_list('", "List."), ("in_string('", "String.")];
    // With its variables made explicit, an annotation must be no more general than the truth.
    let annotated = |line: &str| {
        let (rest, module) = modules.iter().find_map(|(start, module)| Some((line.strip_prefix(start)?, module)))?;
        let (name, written) = rest.strip_suffix(')')?.split_once("', ")?;
        let written = written.replace('?', "'").to_lowercase();
        Some([format!("let f : 'a 'b 'c. {written} = {module}{name}"), format!("let f : {written} = {module}{name}")])
    };
    let (strict, plain): (Vec<_>, Vec<_>) = source.lines().filter_map(annotated).map(<(_, _)>::from).unzip();
    assert!(strict.len() > 50);
    let Some(ml) = language() else { return };
    ocamlc(&strict).into_iter().for_each(|verdict| verdict.unwrap());
    ml.check_agreement(&plain.iter().map(String::as_str).collect::<Vec<_>>(), &[]);
}

#[test]
fn a_witness_keeps_to_the_value_restriction() {
    let mut own = synthesizer(&built_in("ml"), &[], "let f = List.for_all :: match () with s -> failwith \"\" ");
    let is_finished = matches!(own.shortest().unwrap(), Outcome::Success { .. });
    let check = own.check().unwrap();
    assert!(is_finished || check.undecided || check.status == Status::Invalid);
}

#[test]
fn fine_points_agree() {
    language().inspect(|ml| ml.check_agreement(GOOD, BAD));
}
