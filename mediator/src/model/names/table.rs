//! The table of an enum's kinds, with those of its namespaces spliced in.

/// The position of a variant in its enum, then in each namespace that it leads through.
pub(super) type Path = [usize; 4];

#[derive(Clone, Copy)]
#[doc(hidden)]
pub struct KindInfo {
    pub(crate) name: &'static str,
    pub(crate) replay: bool,
    pub(crate) internal: bool,
    pub(crate) coalesces: bool,
    pub(super) path: Path,
    depth: usize,
}

impl KindInfo {
    pub const fn new(
        name: &'static str,
        position: usize,
        [replay, internal, coalesces]: [bool; 3],
    ) -> Self {
        Self { name, replay, internal, coalesces, path: [position, 0, 0, 0], depth: 1 }
    }

    pub const fn name(&self) -> &'static str {
        self.name
    }

    pub const fn position(&self) -> usize {
        self.path[0]
    }

    pub(crate) const fn any_replays(mut table: &[Self]) -> bool {
        while let [kind, rest @ ..] = table {
            if kind.replay {
                return true;
            }
            table = rest;
        }
        false
    }

    /// Whether a path has no room for one more namespace around this table.
    pub(crate) const fn any_is_deepest(mut table: &[Self]) -> bool {
        while let [kind, rest @ ..] = table {
            if kind.depth == kind.path.len() {
                return true;
            }
            table = rest;
        }
        false
    }

    /// The entry of `inner`, as an event of this namespace.
    const fn containing(&self, inner: &Self, name: &'static str) -> Self {
        Self {
            name,
            replay: self.replay || inner.replay,
            internal: self.internal || inner.internal,
            coalesces: self.coalesces || inner.coalesces,
            path: [self.path[0], inner.path[0], inner.path[1], inner.path[2]],
            depth: inner.depth + 1,
        }
    }
}

/// One variant and, if it is a namespace, its domain's table.
pub struct VariantInfo(pub KindInfo, pub Option<&'static [KindInfo]>);

#[doc(hidden)]
pub const fn count_kinds(mut parts: &[VariantInfo]) -> usize {
    let mut count = 0;
    while let [VariantInfo(_, domain), rest @ ..] = parts {
        count += match domain {
            Some(table) => table.len(),
            None => 1,
        };
        parts = rest;
    }
    count
}

#[doc(hidden)]
pub const fn joined_length(parts: &[VariantInfo]) -> usize {
    write_names(parts, &mut [])
}

/// Every `namespace:name`, end to end. A constant cannot own strings, but it can borrow from this.
pub const fn join_names<const N: usize>(parts: &[VariantInfo]) -> [u8; N] {
    let mut text = [0; N];
    write_names(parts, &mut text);
    text
}

const fn write_names(mut parts: &[VariantInfo], text: &mut [u8]) -> usize {
    let mut length = 0;
    while let [VariantInfo(outer, domain), rest @ ..] = parts {
        if let &Some(mut table) = domain {
            while let [inner, rest @ ..] = table {
                length = super::text::append(text, length, &[outer.name, ":", inner.name]);
                table = rest;
            }
        }
        parts = rest;
    }
    length
}

#[doc(hidden)]
pub const fn flatten<const N: usize>(
    mut parts: &[VariantInfo],
    mut names: &'static [u8],
) -> [KindInfo; N] {
    let (mut kinds, mut index) = ([KindInfo::new("", 0, [false; 3]); N], 0);
    while let [VariantInfo(outer, domain), rest @ ..] = parts {
        if let &Some(mut table) = domain {
            while let [inner, rest @ ..] = table {
                let (name, later) = names.split_at(outer.name.len() + 1 + inner.name.len());
                let Ok(name) = std::str::from_utf8(name) else { unreachable!() };
                kinds[index] = outer.containing(inner, name);
                (index, names, table) = (index + 1, later, rest);
            }
        } else {
            kinds[index] = *outer;
            index += 1;
        }
        parts = rest;
    }
    kinds
}
