//! `[domain]`.

use std::path::{Path, PathBuf};

use super::read::{Section, choices};
use super::tree::Node;
use crate::error::{Error, Place};

pub(super) const KEYS: &[&str] = &[
    "shape", "bounds", "vertices", "holes", "cells", "size", "count", "seed", "file", "weld", "labels",
];
