//! TLS, with the meanings that libpq gives to `sslmode` and its files.

use std::fmt::Display;
use std::fs;
use std::path::{Path, PathBuf};

use native_tls::{Certificate, Identity, Protocol, TlsConnector};
use parking_lot::Mutex;
use postgres_native_tls::MakeTlsConnector;
use tokio_postgres::config::SslMode;

use super::address::{Parameters, in_home, is_private};
use crate::error::{Result, StoreError, StoreErrorKind};

#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Mode {
    Disable,
    Allow,
    Prefer,
    Require,
    VerifyCa,
    VerifyFull,
}

const MODES: &[(&str, Mode)] = &[
    ("disable", Mode::Disable),
    ("allow", Mode::Allow),
    ("prefer", Mode::Prefer),
    ("require", Mode::Require),
    ("verify-ca", Mode::VerifyCa),
    ("verify-full", Mode::VerifyFull),
];

const VERSIONS: &[(&str, Protocol)] = &[
    ("TLSv1", Protocol::Tlsv10),
    ("TLSv1.1", Protocol::Tlsv11),
    ("TLSv1.2", Protocol::Tlsv12),
    ("TLSv1.3", Protocol::Tlsv13),
];

pub(super) struct Tls {
    mode: Mode,
    roots: Option<PathBuf>,
    /// The client's certificate and its key.
    identity: Option<(PathBuf, PathBuf)>,
    oldest: Protocol,
    newest: Option<Protocol>,
    names_host: bool,
    /// Making a connector loads all the system's certificates, so it is kept until a file changes.
    made: Mutex<Option<(Files, TlsConnector)>>,
}

#[derive(PartialEq)]
struct Files {
    roots: Option<Vec<u8>>,
    identity: Option<(Vec<u8>, Vec<u8>)>,
}

impl Tls {
    pub(super) fn new(parameters: &mut Parameters) -> Result<Self> {
        let mut mode = parameters.choice("sslmode", MODES)?.unwrap_or(Mode::Prefer);
        let roots = match parameters.take("sslrootcert").as_deref() {
            Some("system") if mode < Mode::Prefer => {
                return Err(parameters.refuse("sslmode", "is too weak for `sslrootcert=system`"));
            }
            Some("system") => {
                mode = Mode::VerifyFull;
                None
            }
            given => given.map(PathBuf::from).or_else(|| default_file("root.crt")),
        };
        if let Some(list) =
            default_file("root.crl").filter(|_| roots.is_some() && mode > Mode::Disable)
        {
            let problem = format!("is not supported, and {} is its default", list.display());
            return Err(parameters.refuse("sslcrl", &problem));
        }
        let uses = [("disable", false), ("allow", true)];
        let shows_identity = parameters.choice("sslcertmode", &uses)?.unwrap_or(true);
        let [certificate, key] =
            [("sslcert", "postgresql.crt"), ("sslkey", "postgresql.key")].map(|(name, file)| {
                parameters.take(name).map(PathBuf::from).or_else(|| default_file(file))
            });
        let identity = match (certificate.filter(|_| shows_identity && mode > Mode::Disable), key) {
            (Some(_), None) => return Err(parameters.refuse("sslkey", "is missing for `sslcert`")),
            (certificate, key) => certificate.zip(key),
        };
        parameters.allow("sslnegotiation", &["postgres"])?;
        parameters.allow("sslcompression", &["0"])?;
        let oldest = parameters.choice("ssl_min_protocol_version", VERSIONS)?;
        Ok(Self {
            mode,
            roots,
            identity,
            oldest: oldest.unwrap_or(Protocol::Tlsv12),
            newest: parameters.choice("ssl_max_protocol_version", VERSIONS)?,
            names_host: parameters.choice("sslsni", &[("0", false), ("1", true)])?.unwrap_or(true),
            made: Mutex::default(),
        })
    }

    /// What to try first, and what to try if the server's `pg_hba.conf` has no line for that.
    pub(super) fn attempts(&self) -> (SslMode, Option<SslMode>) {
        match self.mode {
            Mode::Disable => (SslMode::Disable, None),
            Mode::Allow => (SslMode::Disable, Some(SslMode::Require)),
            Mode::Prefer => (SslMode::Prefer, Some(SslMode::Disable)),
            Mode::Require | Mode::VerifyCa | Mode::VerifyFull => (SslMode::Require, None),
        }
    }

    /// Reads the files each time, so that a renewed certificate needs no restart. It blocks.
    pub(super) fn connector(&self) -> Result<MakeTlsConnector> {
        let read_identity = |(certificate, key): &(PathBuf, PathBuf)| -> Result<_> {
            Ok((read("sslcert", certificate)?, read_key(key)?))
        };
        let files = Files {
            roots: self.roots.as_ref().map(|path| read("sslrootcert", path)).transpose()?,
            identity: self.identity.as_ref().map(read_identity).transpose()?,
        };
        let mut made = self.made.lock();
        let connector = match made.take() {
            Some((before, connector)) if before == files => connector,
            _ => self.make(&files)?,
        };
        *made = Some((files, connector.clone()));
        Ok(MakeTlsConnector::new(connector))
    }

    fn make(&self, files: &Files) -> Result<TlsConnector> {
        let mut builder = TlsConnector::builder();
        builder.min_protocol_version(Some(self.oldest)).max_protocol_version(self.newest);
        builder.use_sni(self.names_host);
        if let Some(roots) = &files.roots {
            let roots = (Certificate::stack_from_pem(roots).ok())
                .filter(|roots| !roots.is_empty())
                .ok_or_else(|| unusable("sslrootcert", "it holds no certificate in PEM form"))?;
            for root in roots {
                builder.add_root_certificate(root);
            }
            builder.disable_built_in_roots(true);
            builder.danger_accept_invalid_hostnames(self.mode < Mode::VerifyFull);
        } else {
            // Anyone can get a certificate under the system's roots, so `verify-ca` checks the name too.
            let checks_nothing = self.mode < Mode::VerifyCa;
            builder.danger_accept_invalid_certs(checks_nothing);
            builder.danger_accept_invalid_hostnames(checks_nothing);
        }
        if let Some((certificate, key)) = &files.identity {
            let identity = Identity::from_pkcs8(certificate, key);
            builder.identity(identity.map_err(|error| unusable("sslcert` or `sslkey", error))?);
        }
        let what = if files.identity.is_some() { "`sslkey` and `sslcert`" } else { "`sslmode`" };
        (builder.build()).map_err(|error| {
            StoreErrorKind::Setup.caused_by(format_args!("cannot set up TLS for {what}"), error)
        })
    }
}

/// One that we may not look for is missing, as it is to libpq.
fn default_file(name: &str) -> Option<PathBuf> {
    let folder = in_home(if cfg!(windows) { "postgresql" } else { ".postgresql" })?;
    Some(folder.join(name)).filter(|path| path.exists())
}

/// The error leaves the path out, since people put a key's own text there.
fn read(parameter: &str, path: &Path) -> Result<Vec<u8>> {
    fs::read(path).map_err(|error| unusable(parameter, error))
}

fn read_key(path: &Path) -> Result<Vec<u8>> {
    const START: &[u8] = b"-----BEGIN PRIVATE KEY-----";
    let text = read("sslkey", path)?;
    let found = fs::metadata(path).map_err(|error| unusable("sslkey", error))?;
    if !is_private(&found) {
        return Err(unusable("sslkey", "other users have access to it; run `chmod 600` on it"));
    }
    let start = text.windows(START.len()).position(|at| at == START).ok_or_else(|| {
        let mend = "convert it with `openssl pkey -in OLD -out NEW`";
        unusable("sslkey", format_args!("it is not an unencrypted PKCS #8 key in PEM form; {mend}"))
    })?;
    Ok(text[start..].to_vec())
}

fn unusable(parameter: &str, problem: impl Display) -> StoreError {
    StoreErrorKind::Setup.saying(format!("the file of `{parameter}` cannot be used: {problem}"))
}
