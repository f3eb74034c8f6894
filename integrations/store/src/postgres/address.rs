//! Reading the connection string. No error here may quote it, as it holds the password.

use std::path::PathBuf;

use percent_encoding::percent_decode_str;
use tokio_postgres::Config;
use tokio_postgres::config::TargetSessionAttrs;

use super::tls::Trust;
use crate::error::{Result, StoreError, StoreErrorKind};

pub(super) fn parse(address: &str) -> Result<(Config, Trust)> {
    let address = address.trim();
    let is_url = ["postgres://", "postgresql://"].iter().any(|scheme| address.starts_with(scheme));
    let (address, trust) =
        if is_url { take_trust(address)? } else { (address.to_owned(), Trust::Anyone) };
    let mut config: Config = address.parse().map_err(|_| {
        refuse("is not valid, or has a parameter that tokio-postgres does not know")
    })?;
    if config.get_hosts().is_empty() && config.get_hostaddrs().is_empty() {
        return Err(refuse("has no host"));
    }
    if config.get_application_name().is_none() {
        config.application_name("typed-mediator-store");
    }
    // A standby's log is behind, which would look like a database that went back in time.
    config.target_session_attrs(TargetSessionAttrs::ReadWrite);
    Ok((config, trust))
}

/// Takes out the parameters about certificates, which tokio-postgres leaves to its caller.
fn take_trust(url: &str) -> Result<(String, Trust)> {
    // The rest of such a password would be taken for the host or the database, which errors name.
    if url.matches('@').count() > 1 {
        return Err(refuse("has two `@`; write one in a password or a name as %40"));
    }
    let host = url.find('@').unwrap_or(0);
    // tokio-postgres would take all before it for the user's name, a `password=` too.
    if url[..host].split_once('?').is_some_and(|(_, query)| query.contains('=')) {
        return Err(refuse("has an `@` after a `?`; write those in a value as %40 and %3F"));
    }
    let Some(mark) = url[host..].find('?').map(|mark| host + mark) else {
        return Ok((url.to_owned(), Trust::Anyone));
    };
    let (mut kept, mut verifies, mut roots) = (Vec::new(), false, None);
    for parameter in url[mark + 1..].split('&').filter(|parameter| !parameter.is_empty()) {
        match parameter.split_once('=') {
            Some(("sslmode", "verify-full" | "verify-ca")) | Some(("sslrootcert", "system")) => {
                verifies = true
            }
            Some(("sslrootcert", path)) => {
                roots = Some(PathBuf::from(&*percent_decode_str(path).decode_utf8_lossy()));
            }
            _ => kept.push(parameter),
        }
    }
    if verifies {
        kept.push("sslmode=require");
    }
    let trust = roots.map_or(if verifies { Trust::System } else { Trust::Anyone }, Trust::File);
    Ok((format!("{}?{}", &url[..mark], kept.join("&")), trust))
}

fn refuse(problem: &str) -> StoreError {
    let example = "postgres://user:password@host:5432/database?sslmode=verify-full";
    StoreErrorKind::Setup.saying(format!("the URL {problem}. The form is {example}"))
}
