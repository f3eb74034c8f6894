//! What an address means. It is what it means to libpq, or the address is refused.

mod parameters;
mod passfile;

use std::fmt::{self, Display, Formatter};
use std::net::IpAddr;
use std::path::PathBuf;
use std::time::Duration;
use std::{env, fs};

use tokio_postgres::Config;
use tokio_postgres::config::ChannelBinding;

use super::tls::Tls;
use crate::error::Result;
pub(super) use parameters::Parameters;

/// Where the system's own packages of PostgreSQL listen.
const DEFAULT_HOST: &str = if cfg!(target_os = "linux") {
    "/var/run/postgresql"
} else if cfg!(unix) {
    "/tmp"
} else {
    "localhost"
};

pub(super) struct Address {
    pub(super) servers: Vec<Server>,
    pub(super) is_shuffled: bool,
    pub(super) connect_timeout: Option<Duration>,
    pub(super) tls: Tls,
    /// What all the servers share.
    config: Config,
    passfile: Option<PathBuf>,
}

pub(super) struct Server {
    /// A name, an IP address or the folder of a socket.
    pub(super) host: String,
    /// Is used in place of looking `host` up.
    pub(super) ip: Option<IpAddr>,
    pub(super) port: u16,
}

impl Address {
    pub(super) fn parse(address: &str) -> Result<Self> {
        let mut parameters = Parameters::read(address)?;
        let mut config = login(&mut parameters)?;
        set_keepalives(&mut parameters, &mut config)?;
        // A standby's log is behind, which would look like a database that went back in time.
        parameters.allow("target_session_attrs", &["any", "read-write", "primary"])?;
        parameters.allow("gssencmode", &["disable", "prefer"])?;
        parameters.allow("min_protocol_version", &["3.0"])?;
        // These change nothing for a client that has UTF-8, protocol 3.0 and no GSSAPI.
        for name in
            ["client_encoding", "max_protocol_version", "gssdelegation", "gsslib", "krbsrvname"]
        {
            parameters.take(name);
        }
        let orders = [("disable", false), ("random", true)];
        let passfile = if cfg!(windows) { "postgresql/pgpass.conf" } else { ".pgpass" };
        let address = Self {
            servers: servers(&mut parameters)?,
            is_shuffled: parameters.choice("load_balance_hosts", &orders)?.unwrap_or(false),
            connect_timeout: positive(&mut parameters, "connect_timeout")?.map(seconds),
            tls: Tls::new(&mut parameters)?,
            config,
            passfile: parameters.take("passfile").map(PathBuf::from).or_else(|| in_home(passfile)),
        };
        parameters.refuse_the_rest().map(|()| address)
    }

    /// Reads the password file each time, so that a new password needs no restart.
    pub(super) fn config_for(&self, server: &Server) -> Config {
        let mut config = self.config.clone();
        config.host(&server.host).port(server.port);
        if let (None, Some(path)) = (config.get_password(), &self.passfile) {
            let host = if server.host == DEFAULT_HOST { "localhost" } else { &server.host };
            let names = [config.get_dbname(), config.get_user()].map(Option::unwrap_or_default);
            let found = passfile::find(path, [host, &server.port.to_string(), names[0], names[1]]);
            if let Some(password) = found {
                config.password(password);
            }
        }
        config
    }
}

impl Server {
    pub(super) fn is_socket(&self) -> bool {
        cfg!(unix) && self.host.starts_with('/')
    }
}

impl Display for Server {
    fn fmt(&self, formatter: &mut Formatter<'_>) -> fmt::Result {
        write!(formatter, "{} port {}", self.host, self.port)
    }
}

fn login(parameters: &mut Parameters) -> Result<Config> {
    let user = (parameters.take("user").or_else(|| whoami::username().ok()))
        .ok_or_else(|| parameters.refuse("user", "is missing, and this process's has no name"))?;
    let fallback = parameters.take("fallback_application_name");
    let application = parameters.take("application_name").or(fallback);
    let bindings = [
        ("disable", ChannelBinding::Disable),
        ("prefer", ChannelBinding::Prefer),
        ("require", ChannelBinding::Require),
    ];
    let binding = parameters.choice("channel_binding", &bindings)?;
    let mut config = Config::new();
    config
        .dbname(parameters.take("dbname").unwrap_or_else(|| user.clone()))
        .user(user)
        .application_name(application.as_deref().unwrap_or("typed-mediator-store"))
        .channel_binding(binding.unwrap_or(ChannelBinding::Prefer));
    if let Some(password) = parameters.take("password") {
        config.password(password);
    }
    if let Some(options) = parameters.take("options") {
        config.options(options);
    }
    Ok(config)
}

fn set_keepalives(parameters: &mut Parameters, config: &mut Config) -> Result<()> {
    config.keepalives(parameters.number::<i32>("keepalives")? != Some(0));
    if let Some(idle) = positive(parameters, "keepalives_idle")? {
        config.keepalives_idle(seconds(idle));
    }
    if let Some(interval) = positive(parameters, "keepalives_interval")? {
        config.keepalives_interval(seconds(interval));
    }
    if let Some(count) = positive(parameters, "keepalives_count")? {
        config.keepalives_retries(count);
    }
    if let Some(millis) = positive(parameters, "tcp_user_timeout")? {
        config.tcp_user_timeout(Duration::from_millis(millis.into()));
    }
    Ok(())
}

fn servers(parameters: &mut Parameters) -> Result<Vec<Server>> {
    let [hosts, ips, ports] = ["host", "hostaddr", "port"].map(|name| {
        let list = parameters.take(name);
        list.iter().flat_map(|list| list.split(',')).map(str::to_owned).collect::<Vec<_>>()
    });
    let count = hosts.len().max(ips.len()).max(1);
    if !hosts.is_empty() && !ips.is_empty() && hosts.len() != ips.len() {
        return Err(parameters.refuse("hostaddr", "needs as many entries as `host` has"));
    }
    if ports.len() > 1 && ports.len() != count {
        return Err(parameters.refuse("port", "needs one entry, or as many as `host` has"));
    }
    let given = |entry: Option<&String>| entry.filter(|entry| !entry.is_empty()).cloned();
    let server = |index: usize| {
        let port = given(ports.get(index).or(ports.first()));
        let port = (port.map_or(Ok(5432), |port| port.trim().parse()).ok())
            .filter(|&port| port > 0)
            .ok_or_else(|| parameters.refuse("port", "is not a number from 1 to 65535"))?;
        let ip: Option<IpAddr> = (given(ips.get(index)).map(|ip| ip.parse()).transpose())
            .map_err(|_| parameters.refuse("hostaddr", "is not an IP address"))?;
        let host = (given(hosts.get(index)).or(ip.map(|ip| ip.to_string())))
            .unwrap_or_else(|| DEFAULT_HOST.to_owned());
        let server = Server { host, ip, port };
        let is_name = server.host.chars().all(|at| at.is_alphanumeric() || ".-_:%".contains(at));
        match is_name || (server.is_socket() && ip.is_none()) {
            true => Ok(server),
            false if ip.is_some() => {
                Err(parameters.refuse("host", "must be a name beside `hostaddr`"))
            }
            false => Err(parameters.refuse("host", "is no name, IP address or socket's folder")),
        }
    };
    (0..count).map(server).collect()
}

/// To libpq, any other number stands for the default.
fn positive(parameters: &mut Parameters, name: &str) -> Result<Option<u32>> {
    Ok(parameters.number::<i32>(name)?.filter(|&number| number > 0).map(i32::unsigned_abs))
}

fn seconds(count: u32) -> Duration {
    Duration::from_secs(count.into())
}

/// A path in the folder where libpq looks for a user's files.
pub(super) fn in_home(path: &str) -> Option<PathBuf> {
    #[allow(deprecated, reason = "only before Rust 1.87, and for how it behaved on Windows")]
    let home = if cfg!(windows) { env::var_os("APPDATA").map(Into::into) } else { env::home_dir() };
    home.map(|home: PathBuf| home.join(path))
}

/// Whether a secret is safe in the file. One of root's may be read by its group, which is how a
/// service is given one.
#[cfg(unix)]
pub(super) fn is_private(file: &fs::Metadata) -> bool {
    use std::os::unix::fs::MetadataExt;
    file.mode() & (if file.uid() == 0 { 0o037 } else { 0o077 }) == 0
}

#[cfg(not(unix))]
pub(super) fn is_private(_: &fs::Metadata) -> bool {
    true
}
