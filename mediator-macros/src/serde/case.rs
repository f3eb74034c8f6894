//! The rules of `rename_all`, as they apply to a field.

use syn::LitStr;

use crate::errors::Errors;

/// Turns a field's name into its key.
#[derive(Clone, Copy)]
pub(crate) struct Case(fn(&str) -> String);

const RULES: &[(&str, Case)] = &[
    ("lowercase", Case(str::to_owned)),
    ("UPPERCASE", Case(str::to_ascii_uppercase)),
    ("PascalCase", Case(pascal)),
    ("camelCase", Case(|name| with_initial(&pascal(name), char::to_ascii_lowercase))),
    ("snake_case", Case(str::to_owned)),
    ("SCREAMING_SNAKE_CASE", Case(str::to_ascii_uppercase)),
    ("kebab-case", Case(|name| name.replace('_', "-"))),
    ("SCREAMING-KEBAB-CASE", Case(|name| name.replace('_', "-").to_ascii_uppercase())),
];

impl Case {
    pub(super) fn parse(rule: &LitStr, errors: &Errors) -> Option<Self> {
        let known = RULES.iter().find(|(name, _)| rule.value() == *name);
        if known.is_none() {
            let names: Vec<&str> = RULES.iter().map(|&(name, _)| name).collect();
            errors.add(rule, format!("expected one of \"{}\"", names.join("\", \"")));
        }
        known.map(|&(_, case)| case)
    }

    pub(crate) fn apply(self, name: &str) -> String {
        (self.0)(name)
    }
}

fn pascal(name: &str) -> String {
    name.split('_').map(|word| with_initial(word, char::to_ascii_uppercase)).collect()
}

fn with_initial(word: &str, convert: fn(&char) -> char) -> String {
    let mut letters = word.chars();
    letters.next().as_ref().map(convert).into_iter().chain(letters).collect()
}
