//! `sslmode` and certificates, beside `psql`.

use std::fs;
use std::process::Command;

use crate::client::Bench;
use crate::common::eventually;

/// The server's certificates are for `localhost`.
const NAMED: &str =
    "host=localhost hostaddr=127.0.0.1 port=$port user=mediator password=$password dbname=postgres";
const UNNAMED: &str = "postgres://mediator:$password@127.0.0.1:$port/postgres";
const SECURE: &str = "mediator postgres tcp TLSv1.3";

/// The server keeps its key.
const CERTIFICATES: &str = "
    set -e
    new_key='-newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes'
    for name in root other; do openssl req -x509 $new_key -subj /CN=$name -keyout $name.key -out $name.crt; done
    sign() { openssl x509 -req -text -CA $1.crt -CAkey $1.key -CAcreateserial -out $2; }
    openssl req -new -key $sockets/server.key -subj /CN=localhost | sign root signed.crt
    openssl req -x509 -new -key $sockets/server.key -subj /CN=localhost -out own.crt
    openssl req -new $new_key -subj /CN=holder -keyout client.key >client.csr
    sign root client.crt <client.csr
    sign other stranger.crt <client.csr
    openssl ec -in client.key -out old.key
    cat other.crt root.crt >bundle.crt
    cp root.crt $sockets/root.crt
    chmod 644 $sockets/root.crt
    chmod 600 *.key";

fn bench() -> Bench {
    let bench = Bench::new();
    let script = ["-c", &bench.fill(CERTIFICATES)];
    let made = Command::new("sh").args(script).current_dir(&bench.home).output().unwrap();
    assert!(made.status.success(), "{}", String::from_utf8_lossy(&made.stderr));
    bench
}

fn reload(bench: &Bench) {
    let before = bench.admin("SELECT pg_conf_load_time()");
    bench.admin("SELECT pg_reload_conf()");
    eventually(|| bench.admin("SELECT pg_conf_load_time()") != before);
}

fn serve(bench: &Bench, certificate: &str) {
    let text = fs::read(bench.home.path().join(certificate)).unwrap();
    fs::write(bench.fill("$sockets/server.crt"), text).unwrap();
    reload(bench);
}

#[test]
fn each_mode_checks_what_it_does_for_psql() {
    let bench = bench();
    // The recipes in PostgreSQL's manual make one that is marked as a CA, and one of version 1.
    serve(&bench, "own.crt");
    bench.both_reach(
        &format!("{NAMED} sslmode=verify-full sslrootcert=$home/own.crt"),
        &[],
        SECURE,
    );
    serve(&bench, "signed.crt");
    bench.both_reach(UNNAMED, &[], SECURE);
    bench.both_reach(&format!("{UNNAMED}?sslmode=allow"), &[], "mediator postgres tcp");
    let old = format!("{UNNAMED}?ssl_max_protocol_version=TLSv1.2");
    bench.both_reach(&old, &[], "mediator postgres tcp TLSv1.2");

    let (right, wrong) =
        ([("PGSSLROOTCERT", "$home/bundle.crt")], [("PGSSLROOTCERT", "$home/other.crt")]);
    for mode in ["require", "verify-ca"] {
        bench.both_reach(&format!("{UNNAMED}?sslmode={mode}"), &right, SECURE);
        bench.both_refuse(
            &format!("{UNNAMED}?sslmode={mode}"),
            &wrong,
            "certificate verify failed",
        );
    }
    let full = format!("{NAMED} sslmode=verify-full");
    bench.both_reach(&full, &right, SECURE);
    bench.both_refuse(&format!("{UNNAMED}?sslmode=verify-full"), &right, "mismatch");
    bench.both_refuse(NAMED, &[("PGSSLMODE", "verify-full")], "`sslrootcert`");
    bench.both_refuse(&format!("{full} sslrootcert=$home/root.key"), &[], "no certificate");
    // Here `psql` goes on without TLS, or without a check.
    bench.refuses(NAMED, &wrong, "`sslrootcert`");
    bench.refuses(
        &format!("{NAMED} sslmode=require sslrootcert=$home/missing"),
        &[],
        "`sslrootcert`",
    );

    if cfg!(target_os = "linux") {
        let system = [("SSL_CERT_FILE", "$home/root.crt")];
        assert_eq!(bench.join(&format!("{NAMED} sslrootcert=system"), &system).unwrap(), SECURE);
        bench.refuses(&format!("{UNNAMED}?sslrootcert=system"), &system, "mismatch");
        bench.refuses(&format!("{UNNAMED}?sslmode=verify-ca"), &system, "mismatch");
        bench.both_refuse(&format!("{full} sslrootcert=$home/other.crt"), &system, "verify failed");
    }

    let other = fs::read_to_string(bench.home.path().join("other.crt")).unwrap();
    bench.write(".postgresql/root.crt", 0o644, &other);
    bench.both_refuse(&format!("{NAMED} sslmode=require"), &[], "verify failed");
    bench.write(".postgresql/root.crl", 0o644, "");
    bench.refuses(&full, &right, "`sslcrl`");
    fs::remove_dir_all(bench.home.path().join(".postgresql")).unwrap();

    bench.admin("ALTER SYSTEM SET ssl = off");
    reload(&bench);
    bench.both_reach(UNNAMED, &[], "mediator postgres tcp");
    bench.both_refuse(&format!("{UNNAMED}?ssl=true"), &[], "does not support TLS");
    bench.both_refuse(UNNAMED, &[("PGREQUIRESSL", "1")], "does not support TLS");
}

#[test]
fn each_kind_of_login_works_as_it_does_for_psql() {
    let bench = bench();
    let rules = "
        hostssl all holder all cert
        hostssl all secure all scram-sha-256
        hostnossl all plain all scram-sha-256
        host all mediator all password";
    fs::write(bench.admin("SHOW hba_file"), rules).unwrap();
    bench.admin(&bench.fill("ALTER SYSTEM SET ssl_ca_file = '$sockets/root.crt'"));
    for role in ["holder", "secure", "plain"] {
        bench.admin(&format!("CREATE ROLE {role} LOGIN SUPERUSER PASSWORD 's3cret'"));
    }
    reload(&bench);
    let login = |rest: &str| format!("{NAMED} password=s3cret {rest}");
    for rest in ["user=secure sslmode=allow", "user=secure channel_binding=require"] {
        bench.both_reach(&login(rest), &[], "secure postgres tcp TLSv1.3");
    }
    bench.both_reach(&login("user=plain"), &[], "plain postgres tcp");
    bench.both_refuse(&login("user=plain sslmode=require"), &[], "pg_hba.conf");
    bench.both_refuse(&login("user=plain channel_binding=require"), &[], "channel binding");

    let (holder, held) =
        (login("user=holder sslmode=require"), "holder postgres tcp TLSv1.3 /CN=holder");
    let certified = format!("{holder} sslcert=$home/client.crt");
    bench.both_refuse(&holder, &[], "client certificate");
    bench.both_reach(&certified, &[("PGSSLKEY", "$home/client.key")], held);
    bench.both_refuse(&certified, &[], "`sslkey` is missing");
    bench.both_refuse(&certified, &[("PGSSLKEY", "$home/root.key")], "`sslkey`");
    bench.refuses(&certified, &[("PGSSLKEY", "$home/old.key")], "openssl pkey");
    let stranger = format!("{holder} sslcert=$home/stranger.crt sslkey=$home/client.key");
    bench.join(&stranger, &[]).unwrap_err();

    let text = |name| fs::read_to_string(bench.home.path().join(name)).unwrap();
    bench.write(".postgresql/postgresql.crt", 0o644, &text("client.crt"));
    bench.write(".postgresql/postgresql.key", 0o644, &text("client.key"));
    bench.both_refuse(&holder, &[], "chmod 600");
    bench.write(
        ".postgresql/postgresql.key",
        0o600,
        &format!("Bag Attributes\n{}", text("client.key")),
    );
    bench.both_reach(&holder, &[], held);
}
