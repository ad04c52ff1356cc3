//! Mesh files, through the public reader and writers.

mod curved;
mod dialects;
mod matlab;
mod refusals;
mod repairs;
mod round_trip;
mod samples;
mod seams;
mod solid_files;
mod solid_repairs;

use std::path::Path;

use polymode_meshes::io::{self, Loaded, ReadError, ReadOptions, Weld};

/// Reads a file that has no companions.
fn read_as(name: &str, content: &[u8], options: &ReadOptions) -> Result<Loaded, ReadError> {
    io::read_with(Path::new(name), options, &|_| Ok(content.to_vec()))
}

fn read(name: &str, content: impl AsRef<[u8]>) -> Result<Loaded, ReadError> {
    read_as(name, content.as_ref(), &ReadOptions::default())
}

fn welding(weld: Weld) -> ReadOptions {
    ReadOptions { weld, ..ReadOptions::default() }
}

/// The text of a JSON mesh.
fn json(vertices: &str, cells: &str) -> String {
    format!(r#"{{"vertices": [{vertices}], "cells": [{cells}]}}"#)
}

#[track_caller]
fn assert_near(found: f64, expected: f64) {
    assert!((found - expected).abs() <= 1e-12 * expected.abs(), "{found} is not {expected}");
}

#[track_caller]
fn assert_says(sentences: &[String], words: &str) {
    assert!(sentences.iter().any(|s| s.contains(words)), "no {words:?} in {sentences:?}");
}

#[track_caller]
fn assert_refused(result: Result<Loaded, ReadError>, words: &str) {
    let message = result.map(|loaded| loaded.mesh.summary()).expect_err(words).to_string();
    assert!(message.contains(words), "no {words:?} in {message:?}");
}
