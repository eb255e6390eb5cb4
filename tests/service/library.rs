//! `sort_files`, which does from Rust what the command does.

use std::{fs, io};

use patsort::sort_files;

use crate::folder::{Folder, ascending, shuffled};

#[test]
fn it_writes_what_the_command_writes() {
    let folder = Folder::with(&[("a.csv", "n,s\n10,x\n9,y\n"), ("b.csv", "n,s\n9,z\n")]);
    folder.ok("gzip b.csv");
    let [a, b, out] = ["a.csv", "b.csv.gz", "out.csv.gz"].map(|name| folder.0.path().join(name));
    assert!(sort_files(&[a, b], out, &[("by", "n"), ("by", "s:desc")]).unwrap().is_empty());
    assert_eq!(folder.ok("gzip -dc out.csv.gz"), "n,s\n9,z\n9,y\n10,x\n");
}

#[test]
fn it_spills_where_it_is_told_to() {
    let folder = Folder::with(&[("in", shuffled(300_000))]);
    let [path, missing] = ["in", "missing"].map(|name| folder.0.path().join(name));
    let options = [("memory_budget", "1MiB"), ("workers", "2"), ("temp_dir", missing.to_str().unwrap())];
    let error = sort_files(&[&path], &path, &options).unwrap_err();
    assert_eq!(error.io_error().map(io::Error::kind), Some(io::ErrorKind::NotFound));
    assert!(error.to_string().contains("`temp_dir`"), "{error}");
    assert_eq!(fs::read_to_string(&path).unwrap(), shuffled(300_000));

    sort_files(&[&path], &path, &options[..2]).unwrap();
    assert_eq!((fs::read_to_string(&path).unwrap(), folder.names()), (ascending(300_000), vec!["in".into()]));
}

#[test]
fn errors_and_warnings_are_data() {
    let folder = Folder::with(&[("a.jsonl", "{\"size\":\"10\"}\n{\"size\":\"9\"}\n")]);
    let [path, out] = ["a.jsonl", "out"].map(|name| folder.0.path().join(name));
    let error = sort_files(&[&path], &out, &[("by", "sise")]).unwrap_err();
    assert_eq!((error.code(), error.fixes()), ("path_not_found", vec![vec![("by", "size")]]));
    assert!(error.to_string().contains("a.jsonl") && error.io_error().is_none() && !out.exists());

    let warnings = sort_files(&[&path], &out, &error.fixes()[0]).unwrap();
    assert_eq!(Vec::from_iter(warnings.iter().map(|warning| warning.code())), ["looks_numeric"]);
    assert_eq!(sort_files(&[&path], &out, &[("sort", "size")]).unwrap_err().code(), "invalid_option");
    assert_eq!(sort_files(&[""; 0], &out, &[]).unwrap_err().code(), "invalid_option");
}
