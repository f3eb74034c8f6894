//! String work that has to run in constants.

use super::KindInfo;

/// Copies what fits of `pieces` into `text` at `length`, and returns where they would end.
pub(super) const fn append(text: &mut [u8], mut length: usize, mut pieces: &[&str]) -> usize {
    while let [piece, later @ ..] = pieces {
        let mut bytes = piece.as_bytes();
        while let [byte, rest @ ..] = bytes {
            if length < text.len() {
                text[length] = *byte;
            }
            (length, bytes) = (length + 1, rest);
        }
        pieces = later;
    }
    length
}

pub(crate) const fn equal(left: &str, right: &str) -> bool {
    let (mut left, mut right) = (left.as_bytes(), right.as_bytes());
    if left.len() != right.len() {
        return false;
    }
    while let ([first, left_rest @ ..], [second, right_rest @ ..]) = (left, right) {
        if *first != *second {
            return false;
        }
        (left, right) = (left_rest, right_rest);
    }
    true
}

/// In `pattern`, `*` stands for any run of characters.
pub(crate) const fn matches_pattern(pattern: &str, name: &str) -> bool {
    let (mut pattern, mut name) = (pattern.as_bytes(), name.as_bytes());
    // What follows the last star, and the text that the star has not swallowed yet.
    let mut retry: Option<(&[u8], &[u8])> = None;
    loop {
        match (pattern, name, retry) {
            ([b'*', rest @ ..], _, _) => (pattern, retry) = (rest, Some((rest, name))),
            ([], [], _) => return true,
            ([wanted, rest @ ..], [found, later @ ..], _) if *wanted == *found => {
                (pattern, name) = (rest, later);
            }
            (_, _, Some((after_star, [_, later @ ..]))) => {
                (pattern, name, retry) = (after_star, later, Some((after_star, later)));
            }
            _ => return false,
        }
    }
}

/// The name that takes the fewest edits to reach from `wanted`, which may be a pattern.
pub(crate) const fn nearest(
    mut table: &[KindInfo],
    wanted: &str,
    internal: bool,
) -> Option<&'static str> {
    // The compiler allows a constant only so many steps, so a huge table gets the best so far.
    const MOST_COMPARISONS: usize = 300_000;
    let (mut best, mut least, mut comparisons) = (None, usize::MAX, 0);
    while let ([kind, rest @ ..], ..MOST_COMPARISONS) = (table, comparisons) {
        if internal || !kind.internal {
            let edits = distance(wanted.as_bytes(), kind.name.as_bytes(), least, &mut comparisons);
            if edits < least {
                (best, least) = (Some(kind.name), edits);
            }
        }
        table = rest;
    }
    best
}

/// Levenshtein distance over the first bytes of each, where a `*` in `wanted` matches for free.
/// It gives up at `limit`.
const fn distance(wanted: &[u8], name: &[u8], limit: usize, comparisons: &mut usize) -> usize {
    const COMPARED: usize = 64;
    const fn min(left: usize, right: usize) -> usize {
        if left < right { left } else { right }
    }
    let width = min(name.len(), COMPARED);
    let (mut row, mut column) = ([0; COMPARED + 1], 0);
    while column <= width {
        row[column] = column;
        column += 1;
    }
    let mut line = 0;
    while line < min(wanted.len(), COMPARED) {
        let step = (wanted[line] != b'*') as usize;
        let mut diagonal = row[0];
        row[0] += step;
        let (mut column, mut lowest) = (1, row[0]);
        while column <= width {
            let swap = diagonal + step * (wanted[line] != name[column - 1]) as usize;
            diagonal = row[column];
            row[column] = min(swap, min(row[column], row[column - 1]) + step);
            lowest = min(lowest, row[column]);
            column += 1;
        }
        *comparisons += width;
        if lowest >= limit {
            return limit;
        }
        line += 1;
    }
    row[width]
}
