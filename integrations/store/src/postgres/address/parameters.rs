//! The parameters of an address, from either of libpq's two forms and from the environment.
//!
//! No error here quotes a value, as any of them may be a misplaced piece of the password.

use std::collections::HashMap;
use std::env::{self, VarError};
use std::str::FromStr;

use percent_encoding::percent_decode_str;

use crate::error::{Result, StoreError, StoreErrorKind};

/// Each parameter of libpq 18, and the variable that gives its default.
const KNOWN: &[(&str, Option<&str>)] = &[
    ("application_name", Some("PGAPPNAME")),
    ("channel_binding", Some("PGCHANNELBINDING")),
    ("client_encoding", Some("PGCLIENTENCODING")),
    ("connect_timeout", Some("PGCONNECT_TIMEOUT")),
    ("dbname", Some("PGDATABASE")),
    ("fallback_application_name", None),
    ("gssdelegation", Some("PGGSSDELEGATION")),
    ("gssencmode", Some("PGGSSENCMODE")),
    ("gsslib", Some("PGGSSLIB")),
    ("host", Some("PGHOST")),
    ("hostaddr", Some("PGHOSTADDR")),
    ("keepalives", None),
    ("keepalives_count", None),
    ("keepalives_idle", None),
    ("keepalives_interval", None),
    ("krbsrvname", Some("PGKRBSRVNAME")),
    ("load_balance_hosts", Some("PGLOADBALANCEHOSTS")),
    ("max_protocol_version", Some("PGMAXPROTOCOLVERSION")),
    ("min_protocol_version", Some("PGMINPROTOCOLVERSION")),
    ("oauth_client_id", None),
    ("oauth_client_secret", None),
    ("oauth_issuer", None),
    ("oauth_scope", None),
    ("options", Some("PGOPTIONS")),
    ("passfile", Some("PGPASSFILE")),
    ("password", Some("PGPASSWORD")),
    ("port", Some("PGPORT")),
    ("replication", None),
    ("require_auth", Some("PGREQUIREAUTH")),
    ("requirepeer", Some("PGREQUIREPEER")),
    ("requiressl", Some("PGREQUIRESSL")),
    ("scram_client_key", None),
    ("scram_server_key", None),
    ("service", Some("PGSERVICE")),
    ("ssl_max_protocol_version", Some("PGSSLMAXPROTOCOLVERSION")),
    ("ssl_min_protocol_version", Some("PGSSLMINPROTOCOLVERSION")),
    ("sslcert", Some("PGSSLCERT")),
    ("sslcertmode", Some("PGSSLCERTMODE")),
    ("sslcompression", Some("PGSSLCOMPRESSION")),
    ("sslcrl", Some("PGSSLCRL")),
    ("sslcrldir", Some("PGSSLCRLDIR")),
    ("sslkey", Some("PGSSLKEY")),
    ("sslkeylogfile", None),
    ("sslmode", Some("PGSSLMODE")),
    ("sslnegotiation", Some("PGSSLNEGOTIATION")),
    ("sslpassword", None),
    ("sslrootcert", Some("PGSSLROOTCERT")),
    ("sslsni", Some("PGSSLSNI")),
    ("target_session_attrs", Some("PGTARGETSESSIONATTRS")),
    ("tcp_user_timeout", None),
    ("user", Some("PGUSER")),
];

/// Each is taken out as it is understood, so whatever is left at the end can be refused.
#[derive(Default)]
pub(in crate::postgres) struct Parameters {
    values: HashMap<&'static str, String>,
    /// Where those came from that are not in the address.
    variables: HashMap<&'static str, &'static str>,
}

impl Parameters {
    pub(super) fn read(address: &str) -> Result<Self> {
        let (mut parameters, address) = (Self::default(), address.trim());
        match ["postgres://", "postgresql://"].iter().find_map(|start| address.strip_prefix(start))
        {
            Some(url) => parameters.read_url(url)?,
            None => parameters.read_pairs(address)?,
        }
        parameters.read_environment()?;
        // `user= password=x` and `host=h;password=x` are one value each, which errors would show.
        let has_password = |(name, value): &(&&str, &String)| {
            !name.ends_with("password") && value.to_ascii_lowercase().contains("password=")
        };
        match parameters.values.iter().find(has_password) {
            Some((name, _)) => Err(parameters.refuse(name, "runs on into `password=`")),
            None => Ok(parameters),
        }
    }

    fn read_url(&mut self, url: &str) -> Result<()> {
        let authority = &url[..url.find('/').unwrap_or(url.len())];
        let (login, rest) = match authority.split_once('@') {
            Some((login, _)) => (login, &url[login.len() + 1..]),
            None => ("", url),
        };
        let (place, query) = rest.split_once('?').unwrap_or((rest, ""));
        // Either way, a piece of the password would be taken for a host or a name.
        if place.contains('@') || login.split_once('?').is_some_and(|(_, end)| end.contains('=')) {
            let problem = "has a stray `@`, `/` or `?` in its `user`, `password` or `dbname`";
            return Err(malformed(&format!("{problem}; write them as %40, %2F and %3F")));
        }
        let (user, password) = login.split_once(':').unwrap_or((login, ""));
        let (servers, dbname) = place.split_once('/').unwrap_or((place, ""));
        let (hosts, ports): (Vec<_>, Vec<_>) = servers.split(',').map(split_server).unzip();
        let (host, port) = (hosts.join(","), ports.join(","));
        let parts = [("user", user), ("password", password), ("dbname", dbname)];
        for (name, value) in parts.into_iter().chain([("host", &*host), ("port", &*port)]) {
            if !value.is_empty() {
                self.set(name, decode(name, value)?, false)?;
            }
        }
        let mut may_be_secret = query.contains('@');
        for pair in query.split('&').filter(|pair| !pair.is_empty()) {
            let (name, value) = (pair.split_once('='))
                .ok_or_else(|| malformed("has a parameter with no `=`; write a `&` as %26"))?;
            let name = percent_decode_str(name).decode_utf8_lossy();
            match (&*name, value) {
                ("ssl", "true") => self.set("sslmode", "require".to_owned(), false)?,
                _ => self.set(&name, decode("a parameter", value)?, may_be_secret)?,
            }
            may_be_secret |= name.ends_with("password");
        }
        Ok(())
    }

    fn read_pairs(&mut self, mut rest: &str) -> Result<()> {
        let mut may_be_secret = false;
        loop {
            let (name, value) = (rest.split_once('='))
                .ok_or_else(|| malformed("is not valid as a URL or as `key=value` pairs"))?;
            let name = name.trim();
            let (value, after) = split_value(value.trim_ascii_start())?;
            self.set(name, value, may_be_secret)?;
            may_be_secret |= name.ends_with("password");
            rest = after.trim_ascii_start();
            if rest.is_empty() {
                return Ok(());
            }
        }
    }

    fn read_environment(&mut self) -> Result<()> {
        for &(name, variable) in KNOWN {
            let Some(variable) = variable.filter(|_| !self.values.contains_key(name)) else {
                continue;
            };
            match env::var(variable) {
                Ok(value) => _ = self.values.insert(name, value),
                Err(VarError::NotPresent) => continue,
                Err(VarError::NotUnicode(_)) => {
                    return Err(StoreErrorKind::Setup.saying(format!("{variable} is not UTF-8")));
                }
            }
            self.variables.insert(name, variable);
        }
        if self.take("requiressl").is_some_and(|value| value.starts_with('1')) {
            self.values.entry("sslmode").or_insert_with(|| "require".to_owned());
        }
        Ok(())
    }

    /// An unknown name is not shown if it may be the rest of a password that lacks its quotes.
    fn set(&mut self, name: &str, value: String, may_be_secret: bool) -> Result<()> {
        if name == "requiressl" {
            let mode = if value.starts_with('1') { "require" } else { "prefer" };
            return self.set("sslmode", mode.to_owned(), may_be_secret);
        }
        let is_word = name.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_');
        match KNOWN.iter().find(|(known, _)| *known == name) {
            Some((name, _)) if value.contains('\0') => Err(self.refuse(name, "has a NUL")),
            Some((name, _)) => {
                self.values.insert(name, value);
                Ok(())
            }
            None if may_be_secret => {
                Err(malformed("has an unknown parameter, or a password that needs escaping"))
            }
            None if is_word => Err(malformed(&format!("has the unknown parameter `{name}`"))),
            None => Err(malformed("is not valid as a URL or as `key=value` pairs")),
        }
    }

    /// An empty value stands for the default.
    pub(in crate::postgres) fn take(&mut self, name: &str) -> Option<String> {
        self.values.remove(name).filter(|value| !value.is_empty())
    }

    pub(super) fn number<T: FromStr>(&mut self, name: &str) -> Result<Option<T>> {
        let number = self.take(name).map(|value| value.trim().parse()).transpose();
        number.map_err(|_| self.refuse(name, "is not a whole number in its range"))
    }

    /// Refuses an empty value too, which would hide the environment's.
    pub(in crate::postgres) fn choice<T: Copy>(
        &mut self,
        name: &str,
        choices: &[(&str, T)],
    ) -> Result<Option<T>> {
        let Some(value) = self.values.remove(name) else { return Ok(None) };
        match choices.iter().find(|(word, _)| word.eq_ignore_ascii_case(&value)) {
            Some(&(_, choice)) => Ok(Some(choice)),
            None => {
                let words: Vec<_> = choices.iter().map(|(word, _)| *word).collect();
                Err(self.refuse(name, &format!("must be one of: {}", words.join(", "))))
            }
        }
    }

    /// Takes a parameter if its value is one of those that ask for what we do anyway.
    pub(in crate::postgres) fn allow(&mut self, name: &str, words: &[&str]) -> Result<()> {
        self.choice(name, &words.iter().map(|word| (*word, ())).collect::<Vec<_>>()).map(drop)
    }

    pub(super) fn refuse_the_rest(mut self) -> Result<()> {
        match KNOWN.iter().find(|(name, _)| self.take(name).is_some()) {
            Some((name, _)) => Err(self.refuse(name, "is not supported")),
            None => Ok(()),
        }
    }

    pub(in crate::postgres) fn refuse(&self, name: &str, problem: &str) -> StoreError {
        StoreErrorKind::Setup.saying(match self.variables.get(name) {
            Some(variable) => format!("`{name}`, which {variable} sets, {problem}"),
            None => format!("the address's `{name}` {problem}"),
        })
    }
}

/// The host and the port of `host:5432` or `[::1]:5432`.
fn split_server(server: &str) -> (&str, &str) {
    match server.strip_prefix('[').and_then(|server| server.split_once(']')) {
        Some((host, port)) => (host, port.strip_prefix(':').unwrap_or(port)),
        None => server.split_once(':').unwrap_or((server, "")),
    }
}

/// The first value, without its quotes and backslashes, and what follows it.
fn split_value(text: &str) -> Result<(String, &str)> {
    let quoted = text.strip_prefix('\'');
    let (mut value, mut rest) = (String::new(), quoted.unwrap_or(text).chars());
    loop {
        match (rest.next(), quoted) {
            (Some('\\'), _) => value.extend(rest.next()),
            (None, Some(_)) => return Err(malformed("has a quote that is not closed")),
            (None, None) | (Some('\''), Some(_)) => break,
            (Some(space), None) if space.is_ascii_whitespace() => break,
            (Some(other), _) => value.push(other),
        }
    }
    Ok((value, rest.as_str()))
}

fn decode(what: &str, value: &str) -> Result<String> {
    let decoded = percent_decode_str(value).decode_utf8().map(String::from);
    decoded.map_err(|_| malformed(&format!("has an escape that is not UTF-8 in {what}")))
}

fn malformed(problem: &str) -> StoreError {
    let example = "postgres://user:password@host:5432/database?sslmode=verify-full";
    StoreErrorKind::Setup.saying(format!("the address {problem}. The form is {example}"))
}
