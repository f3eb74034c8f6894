//! An address means what it means to `psql`, or is refused.

use std::net::TcpListener;

use mediator_store::StoreErrorKind::*;

use crate::client::Bench;
use crate::common::assert_error;
use crate::server::sql;
use crate::*;

const URL: &str = "postgres://mediator:$password@127.0.0.1:$port/postgres";
const PAIRS: &str = "host=127.0.0.1 port=$port user=mediator dbname=postgres sslmode=disable";
const PLAIN: &str = "mediator postgres tcp";

#[test]
fn both_forms_the_environment_and_the_password_file_mean_what_they_do_to_psql() {
    let bench = Bench::new();
    let plain = [("PGSSLMODE", "disable")];
    bench.admin(r#"CREATE ROLE "é d" LOGIN SUPERUSER PASSWORD 's3cret @:/?&''\'"#);
    bench.admin(r#"CREATE DATABASE "é d""#);
    for (address, session) in [
        ("postgresql://%C3%A9%20d:s3cret%20%40:%2F?&'\\@127.0.0.1:$port", "é d é d tcp"),
        (r"host = 127.0.0.1 port=$port user=é\ d password='s3cret @:/?&\'\\'", "é d é d tcp"),
        (
            "postgres://?host=127.0.0.1&port=$port&user=mediator&password=$password&dbname=postgres",
            PLAIN,
        ),
        (
            &format!(
                "{URL}x?dbname=postgres&keepalives_count=3&client_encoding=utf8&gssencmode=disable"
            ),
            PLAIN,
        ),
        ("hostaddr=127.0.0.1 port=$port user=mediator password=$password dbname=postgres", PLAIN),
        (
            "postgres://mediator:$password@:$port/postgres?host=$sockets&sslmode=verify-full",
            "mediator postgres socket",
        ),
        (
            &URL.replace("127.0.0.1", &bench.fill("$home:$port,$sockets").replace('/', "%2F")),
            "mediator postgres socket",
        ),
    ] {
        bench.both_reach(address, &plain, session);
    }
    let all = [
        ("PGHOST", "127.0.0.1"),
        ("PGPORT", "$port"),
        ("PGUSER", "mediator"),
        ("PGPASSWORD", "$password"),
        ("PGDATABASE", "postgres"),
        ("PGSSLMODE", "disable"),
    ];
    bench.both_reach("postgres://", &all, PLAIN);
    bench.both_reach("dbname='é d' host=$sockets", &all, "mediator é d socket");
    bench.both_refuse("password=s3cret", &all, "authentication failed");
    bench.refuses("", &all, "not valid");
    bench.both_refuse("sslmode=''", &all, "`sslmode` must be one of");
    bench.both_refuse(URL, &[("PGSSLMODE", "verify")], "`sslmode`, which PGSSLMODE sets,");
    bench.both_refuse(URL, &[("PGSERVICE", "shop")], "`service`, which PGSERVICE sets,");
    bench.both_refuse(URL, &[("PGGSSENCMODE", "require")], "`gssencmode`");
    bench.refuses(URL, &[("PGREQUIREAUTH", "scram-sha-256")], "`require_auth`");

    bench.both_refuse(PAIRS, &[], "password missing");
    let lines = "# *:*:*:*:no\r\n127.0.0.1:1:*:*:no\r\n\\*:*:*:*:no\r\n*:*:é d:*:s3cret @\\:/?&'\\\\\r\n\
                 127.0.0.1:$port:postgres:mediator:$password:more\r\n*:*:*:*:no";
    bench.write(".pgpass", 0o600, lines);
    bench.both_reach(PAIRS, &[], PLAIN);
    bench.both_reach(&format!("{PAIRS} user='é d' dbname='é d'"), &[], "é d é d tcp");
    bench.both_refuse(&format!("{PAIRS} password=s3cret"), &[], "authentication failed");
    bench.write("shared", 0o644, lines);
    bench.both_refuse(PAIRS, &[("PGPASSFILE", "$home/shared")], "password missing");
}

#[test]
fn a_refusal_names_its_cause_and_never_the_password() {
    run(async {
        let server = url().split_once('@').unwrap().1;
        let (url, place) =
            (format!("postgres://mediator:s3cret@{server}"), server.replace("/postgres", ""));
        let pairs = format!("host={}", place.replace(':', " port="));
        for (address, part) in [
            (url.clone(), "authentication failed"),
            (format!("{url}?colour=red"), "`colour`"),
            (format!("{url}?sslpassword=s3cret"), "`sslpassword` is not supported"),
            (format!("{url}?sslcrl=list"), "`sslcrl` is not supported"),
            (format!("{url}?requirepeer=postgres"), "`requirepeer` is not supported"),
            (format!("{url}?target_session_attrs=standby"), "`target_session_attrs`"),
            (format!("{url}?connect_timeout=s3cret"), "`connect_timeout`"),
            (format!("{url}?port={0},{0}", place.split_once(':').unwrap().1), "`port`"),
            (format!("{url}?user=a%00"), "`user` has a NUL"),
            (format!("{url}?sslrootcert=s3cret"), "`sslrootcert`"),
            (format!("{url}?password=a&s3cret=b"), "escaping"),
            (format!("{url}?password=a&s3cret"), "%26"),
            (format!("postgres://mediator:a@s3cret@{server}"), "%40"),
            (format!("postgres://{place}/s3cret@{server}"), "%2F"),
            (format!("postgres://{place}/?s3cret=@{server}"), "escaping"),
            (format!("postgres://{place}?password=s3cret&user=me@{server}"), "%40"),
            (format!("postgres://{place}s3cret/shop"), "`port`"),
            (format!("mysql://mediator:s3cret@{server}"), "not valid"),
            (format!("jdbc:{url}?user=me"), "not valid"),
            (format!("{pairs} user= password=s3cret"), "`user` runs on"),
            (format!("{pairs} hostaddr=127.0.0.1 host=a;Password=s3cret"), "`host` runs on"),
            (format!("{pairs} hostaddr=127.0.0.1 host=a;pwd=s3cret"), "`host` must be a name"),
            (format!("{pairs} password=a s3cret=b"), "escaping"),
            (format!("{pairs} password='s3cret"), "not closed"),
        ] {
            let error = Replica::join(&address, "shop", builder()).await.unwrap_err();
            assert_error(&error, Setup, part);
            assert!(!format!("{error} {error:?}").contains("s3cret"), "{error:?}");
        }
        for swapped in [url, format!("{pairs} password = s3cret")] {
            let error =
                Replica::join(&format!("{pairs} shop"), &swapped, builder()).await.unwrap_err();
            assert!(!format!("{error} {error:?}").contains("s3cret"), "{error:?}");
        }
    });
}

#[test]
fn a_fault_that_no_retry_can_mend_is_setup() {
    run(async {
        sql("CREATE DATABASE latin ENCODING 'LATIN1' LOCALE 'C' TEMPLATE template0").await;
        sql("CREATE DATABASE closed").await;
        sql("CREATE ROLE guest LOGIN PASSWORD 'guest'").await;
        for (query, part) in [
            ("password=", "password missing"),
            ("dbname=missing", "does not exist"),
            ("dbname=latin", "encoding is LATIN1"),
            ("sslmode=verify-full", "certificate"),
            ("channel_binding=require", "channel binding"),
            ("options=-cmissing%3D1", "unrecognized"),
            ("options=-csearch_path%3Dmissing", "no schema"),
            ("options=-cdefault_transaction_read_only%3Don", "takes no writes"),
            (
                "dbname=closed&user=guest&password=guest&options=-csearch_path%3Dpg_catalog",
                "denied",
            ),
        ] {
            let joined = Replica::join(&format!("{}?{query}", url()), &name(), builder()).await;
            assert_error(&joined.unwrap_err(), Setup, part);
        }
    });
}

#[test]
fn a_host_that_is_silent_or_hangs_up_is_unavailable_and_the_next_gets_its_turn() {
    run(async {
        let [silent, rude] = [(); 2].map(|()| TcpListener::bind("127.0.0.1:0").unwrap());
        let [silent_at, rude_at] = [&silent, &rude].map(|host| host.local_addr().unwrap());
        std::thread::spawn(move || {
            for mut stream in rude.incoming().map(Result::unwrap) {
                use std::io::{Read, Write};
                // It agrees to TLS, and goes away in the handshake.
                _ = stream.read(&mut [0; 8]).and_then(|_| stream.write(b"S"));
                _ = stream.read(&mut [0; 4096]);
            }
        });
        let address = format!("postgres://me@{silent_at},{rude_at}/shop?connect_timeout=2");
        let error = Replica::join(&address, "shop", builder()).await.unwrap_err();
        assert_error(
            &error,
            Unavailable,
            &format!("{}: PostgreSQL did not answer within 2s", silent_at.port()),
        );
        assert_error(&error, Unavailable, &format!("port {}", rude_at.port()));

        let address = url().replacen('@', &format!("@{silent_at},{rude_at},"), 1);
        sell(&Replica::join_with(&address, &name(), builder(), hasty()).await.unwrap(), 1).await;
    });
}
