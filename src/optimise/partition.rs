//! Which shared unknowns belong to one cluster of blocks, and which to several.

use std::collections::BTreeSet;

use super::Columns;
use crate::numerics::places_of;

/// Some blocks, with every shared column that any of them may have.
#[derive(Debug)]
pub struct Cluster {
    pub blocks: Vec<usize>,
    /// In rising order.
    pub columns: Vec<usize>,
}

/// Each cluster's own columns are an *arm*, and the rest are the *border*. No block has columns in two
/// arms. A single cluster has no arm.
#[derive(Debug, Default)]
pub struct Partition {
    pub border: Vec<usize>,
    pub arms: Vec<Vec<usize>>,
    pub clusters: Vec<Cluster>,
    /// For each column, its arm and its place there or in the border.
    pub places: Vec<(Option<usize>, usize)>,
}

impl Partition {
    /// Of `count` shared columns, for `blocks` with the `labels` of their clusters.
    pub fn new(count: usize, blocks: &[Columns], labels: impl IntoIterator<Item = usize>) -> Self {
        let clusters = places_of(labels);
        let several = clusters.len() > 1;
        let mut users = vec![BTreeSet::new(); count];
        for (arm, its) in clusters.values().enumerate().filter(|_| several) {
            for &column in its.iter().flat_map(|&it| &blocks[it].shared) {
                users[column].insert(arm);
            }
        }
        let arms = vec![Vec::new(); if several { clusters.len() } else { 0 }];
        let mut partition = Self { arms, ..Self::default() };
        for (column, users) in users.iter().enumerate() {
            let arm = users.first().copied().filter(|_| users.len() == 1);
            let columns = arm.map_or(&mut partition.border, |it| &mut partition.arms[it]);
            partition.places.push((arm, columns.len()));
            columns.push(column);
        }
        for (arm, blocks) in clusters.into_values().enumerate() {
            let own = partition.arms.get(arm).into_iter().flatten();
            let mut columns: Vec<_> = own.chain(&partition.border).copied().collect();
            columns.sort_unstable();
            partition.clusters.push(Cluster { blocks, columns });
        }
        partition
    }

    pub fn is_in_border(&self, column: usize) -> bool {
        self.places[column].0.is_none()
    }
}

impl Cluster {
    /// Where those of `columns` that it has stand among its own.
    pub fn places(&self, columns: &[usize]) -> Vec<usize> {
        columns.iter().filter_map(|it| self.columns.binary_search(it).ok()).collect()
    }
}
