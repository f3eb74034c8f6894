//! What constants can tell about the requests of an enum and its namespaces.

use crate::model::names::equal;

#[doc(hidden)]
pub struct Listing {
    /// The `DECLARED_TWICE` of each request.
    pub own: &'static [&'static str],
    pub domains: &'static [&'static Listing],
    pub takes_mediator: bool,
    pub is_local: bool,
}

impl Listing {
    pub(super) const EMPTY: Self =
        Self { own: &[], domains: &[], takes_mediator: false, is_local: false };

    pub(super) const fn is_empty(&self) -> bool {
        let mut domains = self.domains;
        while let [domain, rest @ ..] = domains {
            if !domain.is_empty() {
                return false;
            }
            domains = rest;
        }
        self.own.is_empty()
    }

    /// Why the domains' requests cannot go with them into this enum, if they cannot.
    pub const fn problem(&self) -> Option<&'static str> {
        let mut domains = self.domains;
        while let [domain, rest @ ..] = domains {
            if domain.takes_mediator {
                return Some(
                    "a namespace declares a request whose handler takes a mediator, and it has none of its own; make the handler take the domain's `Namespace`",
                );
            }
            if !domain.is_empty() && domain.is_local != self.is_local {
                return Some(
                    "a namespace that declares requests must be `local` exactly if its app is",
                );
            }
            if let Some(twice) = domain.also_in(&Self { domains: rest, ..*self }) {
                return Some(twice);
            }
            domains = rest;
        }
        None
    }

    const fn also_in(&self, other: &Self) -> Option<&'static str> {
        let (mut own, mut domains) = (self.own, self.domains);
        while let [request, rest @ ..] = own {
            if !request.is_empty() && other.has(request) {
                return Some(request);
            }
            own = rest;
        }
        while let [domain, rest @ ..] = domains {
            if let Some(twice) = domain.also_in(other) {
                return Some(twice);
            }
            domains = rest;
        }
        None
    }

    const fn has(&self, wanted: &str) -> bool {
        let (mut own, mut domains) = (self.own, self.domains);
        while let [request, rest @ ..] = own {
            if equal(request, wanted) {
                return true;
            }
            own = rest;
        }
        while let [domain, rest @ ..] = domains {
            if domain.has(wanted) {
                return true;
            }
            domains = rest;
        }
        false
    }
}
