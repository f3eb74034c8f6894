//! Compares JSON with what is written after reading it.

use std::borrow::Cow;
use std::cmp::Reverse;
use std::error::Error;
use std::fmt::{self, Display, Formatter};
use std::hash::BuildHasher;
use std::mem::{replace, take};

use foldhash::HashMap;
use foldhash::quality::RandomState;

use super::messages::printable;
use super::tokens::{items, members, tokens, unquote};

/// An object that gains more keys than this is a map of data, where nothing is renamed.
const MAX_RENAMED: usize = 1024;

/// One step from a JSON value to a value inside it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum PathStep<'a> {
    /// The key of an object.
    Key(Cow<'a, str>),
    /// The position in a list.
    Index(usize),
}

/// How the new text differs from the old at some path. Each value is JSON text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Difference<'a> {
    /// The value is another.
    Changed {
        /// What it was.
        old: &'a str,
        /// What it is.
        new: &'a str,
    },
    /// Only the old text has this key.
    Dropped {
        /// Its value.
        old: &'a str,
        /// The new object, which lacks it.
        rest: &'a str,
    },
    /// Only the new text has this key, or this last item of a list.
    Added(&'a str),
    /// Only the old text has this key, and the new one may have its value under another.
    Renamed {
        /// The other key.
        to: &'a str,
        /// The old value.
        old: &'a str,
        /// The new value.
        new: &'a str,
    },
}

/// A difference that [`compare_json`] was not allowed to pass. Its message names the path.
#[derive(Debug)]
pub struct Mismatch(String);

/// Compares two JSON texts, and returns whether they are the same but for order. Lists may be in
/// any order too, since sets are written as lists. Numbers compare by value.
///
/// `allows` is asked about each other difference, and may be asked about a path more than once.
///
/// # Errors
/// There is a difference that `allows` refuses.
pub fn compare_json(
    old: &str,
    new: &str,
    allows: &dyn Fn(&[PathStep<'_>], Difference<'_>) -> bool,
) -> Result<bool, Mismatch> {
    if old == new || is_reordering(old, new) {
        return Ok(true);
    }
    Comparison { path: Vec::new(), allows }.values(old.trim(), new.trim()).map(|()| false)
}

/// The usual case, a `HashMap` in another order, takes one pass and no memory for its size.
fn is_reordering(old: &str, new: &str) -> bool {
    let hasher = RandomState::default();
    let hash = |text: &str| {
        // The sum of the finished parts of the innermost list or object, and the part in hand.
        let (mut sum, mut part, mut outer) = (0_u64, 0_u64, Vec::new());
        for (_, token) in tokens(text) {
            match token {
                "{" | "[" => outer.push((take(&mut sum), take(&mut part))),
                "," => sum = sum.wrapping_add(take(&mut part)),
                "}" | "]" => {
                    let (outer_sum, outer_part) = outer.pop().unwrap_or_default();
                    let inside = replace(&mut sum, outer_sum).wrapping_add(part);
                    part = hasher.hash_one((outer_part, token, inside));
                }
                _ => part = hasher.hash_one((part, token)),
            }
        }
        part
    };
    old.len() == new.len() && hash(old) == hash(new)
}

struct Comparison<'a> {
    path: Vec<PathStep<'a>>,
    allows: &'a dyn Fn(&[PathStep<'_>], Difference<'_>) -> bool,
}

type Compared = Result<(), Mismatch>;
type Member<'a> = (Cow<'a, str>, &'a str);

impl<'a> Comparison<'a> {
    fn values(&mut self, old: &'a str, new: &'a str) -> Compared {
        // Only text that a type keeps unparsed can be deeper than the parser's limit.
        let may_enter = self.path.len() <= super::MAX_DEPTH;
        match (old.bytes().next(), new.bytes().next()) {
            _ if old == new => Ok(()),
            (Some(b'{'), Some(b'{')) if may_enter => self.objects(old, new),
            (Some(b'['), Some(b'[')) if may_enter => self.lists(old, new),
            (Some(b'"'), Some(b'"')) if unquote(old) == unquote(new) => Ok(()),
            _ if decimal(old).is_some_and(|old| Some(old) == decimal(new)) => Ok(()),
            _ => self.judge(Difference::Changed { old, new }),
        }
    }

    fn objects(&mut self, old: &'a str, new: &'a str) -> Compared {
        let mut news = members(new).peekable();
        let (mut unmatched, mut dropped) = (HashMap::default(), Vec::new());
        for (key, value) in members(old) {
            // A struct's keys come in the same order, and need no table.
            let found = news.next_if(|(next, _)| *next == key).map(|(_, value)| value);
            let found = found.or_else(|| {
                unmatched.extend(&mut news);
                unmatched.remove(&key)
            });
            match found {
                Some(found) => self.at(PathStep::Key(key), |at| at.values(value, found))?,
                None => dropped.push((key, value)),
            }
        }
        let mut added: Vec<Member<'a>> = unmatched.into_iter().chain(news).collect();
        added.sort_unstable();
        for (key, value) in dropped {
            self.at(PathStep::Key(key), |at| at.dropped(value, new, &mut added))?;
        }
        (added.into_iter()).try_for_each(|(key, value)| {
            self.at(PathStep::Key(key), |at| at.judge(Difference::Added(value)))
        })
    }

    /// Judges a key that only the old object has. If it was renamed, its new one leaves `added`.
    fn dropped(&mut self, old: &'a str, rest: &'a str, added: &mut Vec<Member<'a>>) -> Compared {
        let is_renamed = |at: &Self, (to, new): &Member<'a>| {
            at.judge(Difference::Renamed { to, old, new }).is_ok()
        };
        let candidates = || added.iter().take(MAX_RENAMED);
        if let Some(position) =
            candidates().position(|it| self.values(old, it.1).is_ok() && is_renamed(self, it))
        {
            added.remove(position);
            return Ok(());
        }
        self.judge(Difference::Dropped { old, rest }).map_err(|dropped| {
            // If the key can have only one other name, the fault is inside its value.
            match candidates().filter(|it| is_renamed(self, it)).collect::<Vec<_>>()[..] {
                [(_, new)] => self.values(old, new).err().unwrap_or(dropped),
                _ => dropped,
            }
        })
    }

    fn lists(&mut self, old: &'a str, new: &'a str) -> Compared {
        let (olds, news): (Vec<&str>, Vec<&str>) = (items(old).collect(), items(new).collect());
        if olds.len() > news.len() {
            return self.judge(Difference::Changed { old, new });
        }
        for (index, &value) in news.iter().enumerate() {
            let outcome = self.at(PathStep::Index(index), |at| match olds.get(index) {
                Some(old) => at.values(old, value),
                None => at.judge(Difference::Added(value)),
            });
            if outcome.is_err() {
                let is_set = olds.len() == news.len() && self.pair_up(&olds, &news, index);
                return if is_set { Ok(()) } else { outcome };
            }
        }
        Ok(())
    }

    /// Whether the items from `first` on match in some order. The two at `first` do not.
    fn pair_up(&mut self, olds: &[&'a str], news: &[&'a str], first: usize) -> bool {
        // Trying first the items that share a rare token keeps a large set from taking quadratic time.
        let mut holders: HashMap<&str, Vec<usize>> = HashMap::default();
        for (index, item) in news.iter().enumerate().skip(first) {
            for (_, token) in tokens(item) {
                let holders = holders.entry(token).or_default();
                holders.extend((holders.last() != Some(&index)).then_some(index));
            }
        }
        // An item with fewer keys could take the match of one with more.
        let mut order: Vec<usize> = (first..olds.len()).collect();
        order.sort_by_key(|&index| Reverse(olds[index].len()));
        // For each new item, the old one that has last tried it, and whether that matched.
        let mut tried: Vec<(Option<usize>, bool)> = vec![(None, false); news.len()];
        let everything: Vec<usize> = (first..news.len()).collect();
        order.into_iter().all(|index| {
            let mut likely: Vec<&Vec<usize>> =
                tokens(olds[index]).filter_map(|(_, token)| holders.get(token)).collect();
            likely.sort_by_key(|holders| holders.len());
            likely.into_iter().chain([&everything]).flatten().any(|&other| {
                let (last, is_taken) = tried[other];
                if is_taken || last == Some(index) || (index, other) == (first, first) {
                    return false;
                }
                let outcome =
                    self.at(PathStep::Index(index), |at| at.values(olds[index], news[other]));
                tried[other] = (Some(index), outcome.is_ok());
                outcome.is_ok()
            })
        })
    }

    fn at(&mut self, step: PathStep<'a>, compare: impl FnOnce(&mut Self) -> Compared) -> Compared {
        self.path.push(step);
        let outcome = compare(self);
        self.path.pop();
        outcome
    }

    fn judge(&self, difference: Difference<'_>) -> Compared {
        match (self.allows)(&self.path, difference) {
            true => Ok(()),
            false => Err(Mismatch::new(&self.path, difference)),
        }
    }
}

/// A number's sign, its significant digits, and the power of ten that they are multiplied by.
fn decimal(token: &str) -> Option<(bool, String, i64)> {
    let unsigned = token.strip_prefix('-').unwrap_or(token);
    unsigned.bytes().next().filter(u8::is_ascii_digit)?;
    let (number, power) = unsigned.split_once(['e', 'E']).unwrap_or((unsigned, "0"));
    let (whole, fraction) = number.split_once('.').unwrap_or((number, ""));
    let all = format!("{whole}{fraction}");
    let zeros = all.len() - all.trim_end_matches('0').len();
    let power = i64::from(power.parse::<i32>().ok()?) + zeros as i64 - fraction.len() as i64;
    Some(match all.trim_matches('0') {
        "" => (false, String::new(), 0),
        digits => (token != unsigned, digits.to_owned(), power),
    })
}

impl Mismatch {
    /// The error for this difference at this path.
    pub fn new(path: &[PathStep<'_>], difference: Difference<'_>) -> Self {
        let step = |step: &PathStep<'_>| match step {
            PathStep::Key(key) => format!(".{key}"),
            PathStep::Index(index) => format!("[{index}]"),
        };
        let place: String = path.iter().map(step).collect();
        let place = printable(place.strip_prefix('.').unwrap_or(&place));
        Self(match difference {
            Difference::Changed { old, new } => {
                format!(
                    "`{place}` is {}, and would come back as {}",
                    printable(old),
                    printable(new)
                )
            }
            Difference::Dropped { .. } => format!("`{place}` would be dropped"),
            Difference::Added(new) => {
                format!("`{place}` is left out, and would come back as {}", printable(new))
            }
            Difference::Renamed { to, .. } => {
                format!("`{place}` would come back as `{}`", printable(to))
            }
        })
    }
}

impl Display for Mismatch {
    fn fmt(&self, formatter: &mut Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.0)
    }
}

impl Error for Mismatch {}
