//! The download through proxies and TLS, all on loopback. Each mirror serves a wrong file, so a
//! complaint about its SHA-256 shows that it arrived.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::{SocketAddr, TcpListener, TcpStream};
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver};
use std::thread;

use rustls::pki_types::PrivateKeyDer;
use rustls::{ServerConfig, ServerConnection, StreamOwned};

use crate::harness::{Finished, Run, Sandbox};

const ARRIVED: &str = "_1_1.onnx has SHA-256";
const WRONG_FILE: &str = "200 OK\r\nContent-Length: 5\r\nConnection: close\r\n\r\nwrong";
/// Refuses every connection.
const DEAD: &str = "127.0.0.1:1";

/// A server that passes on what `serve` makes of each connection.
fn server(
    serve: impl Fn(TcpStream) -> io::Result<String> + Send + 'static,
) -> (SocketAddr, Receiver<String>) {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let (address, (tell, heard)) = (listener.local_addr().unwrap(), mpsc::channel());
    thread::spawn(move || {
        for request in listener.incoming().filter_map(|stream| stream.and_then(&serve).ok()) {
            let _ = tell.send(request);
        }
    });
    (address, heard)
}

/// Answers one request, and gives its head.
fn answer(mut stream: impl Read + Write, response: &str) -> io::Result<String> {
    let lines = BufReader::new(&mut stream).lines().map_while(Result::ok);
    let head: Vec<_> = lines.take_while(|line| !line.is_empty()).collect();
    write!(stream, "HTTP/1.1 {response}")?;
    stream.flush()?;
    Ok(head.join("\n"))
}

/// A mirror under TLS, whose certificate is saved as `authority/own.pem`.
fn tls_mirror(sandbox: &Sandbox) -> SocketAddr {
    let own = rcgen::generate_simple_self_signed(["127.0.0.1".to_owned()]).unwrap();
    sandbox.write("authority/own.pem", own.cert.pem());
    let key = PrivateKeyDer::try_from(own.signing_key.serialize_der()).unwrap();
    #[expect(deprecated, reason = "the other provider, aws-lc, is a long build")]
    let ring = rustls::crypto::ring::default_provider();
    let builder = ServerConfig::builder_with_provider(ring.into());
    let builder = builder.with_safe_default_protocol_versions().unwrap().with_no_client_auth();
    let config = Arc::new(builder.with_single_cert(vec![own.cert.der().clone()], key).unwrap());
    let serve = move |stream| {
        answer(StreamOwned::new(ServerConnection::new(config.clone()).unwrap(), stream), WRONG_FILE)
    };
    server(serve).0
}

/// Carries bytes both ways between a proxy's client and `target`.
fn tunnel(client: TcpStream, target: SocketAddr) -> io::Result<()> {
    let target = TcpStream::connect(target)?;
    for (mut from, mut to) in [(client.try_clone()?, target.try_clone()?), (target, client)] {
        thread::spawn(move || io::copy(&mut from, &mut to));
    }
    Ok(())
}

fn fetch(sandbox: &Sandbox, url: &str, settings: &[(&str, &str)]) -> Finished {
    let mut command = sandbox.backreach(&["networks", "fetch", "--networks-url", url]);
    command.env_remove("SSL_CERT_FILE").env_remove("SSL_CERT_DIR");
    command.envs(settings.iter().copied()).run()
}

#[test]
fn a_private_authority_is_trusted_once_the_environment_names_it() {
    let sandbox = Sandbox::new();
    let url = format!("https://{}", tls_mirror(&sandbox));
    let untrusted = fetch(&sandbox, &url, &[]);
    untrusted.refused(1, &["certificate", "SSL_CERT_FILE"]);
    assert!(!untrusted.stderr.contains("Trying again"), "{untrusted:?}");
    for setting in [("SSL_CERT_FILE", "authority/own.pem"), ("SSL_CERT_DIR", "authority")] {
        fetch(&sandbox, &url, &[setting]).refused(1, &[ARRIVED]);
    }
    sandbox.write("empty.pem", "");
    for (file, cause) in
        [("gone.pem", "cannot be read"), ("empty.pem", "no certificate"), ("/dev/zero", "4 MiB")]
    {
        fetch(&sandbox, &url, &[("SSL_CERT_FILE", file)]).refused(1, &[file, cause]);
    }
}

#[test]
fn https_proxy_outranks_a_socks_proxy_which_serves_when_alone() {
    let sandbox = Sandbox::new();
    let mirror = tls_mirror(&sandbox);
    let (proxy, proxy_heard) = server(move |client| {
        let head = answer(&client, "200 Connection established\r\n\r\n")?;
        tunnel(client, mirror).map(|()| head)
    });
    let (socks, socks_heard) = server(move |mut client| {
        let (mut greeting, mut request) = ([0; 2], [0; 10]);
        client.read_exact(&mut greeting)?;
        client.read_exact(&mut vec![0; greeting[1].into()])?;
        client.write_all(&[5, 0])?;
        client.read_exact(&mut request)?;
        client.write_all(&[5, 0, 0, 1, 0, 0, 0, 0, 0, 0])?;
        tunnel(client, mirror).map(|()| format!("{request:?}"))
    });
    // The mirror is reached through a proxy or not at all.
    let url = format!("https://{DEAD}");
    let (proxy, socks) = (format!("http://{proxy}"), format!("socks5://{socks}"));
    let settings =
        [("SSL_CERT_FILE", "authority/own.pem"), ("ALL_PROXY", &socks), ("HTTPS_PROXY", &proxy)];
    fetch(&sandbox, &url, &settings).refused(1, &[ARRIVED]);
    assert!(proxy_heard.try_recv().unwrap().starts_with(&format!("CONNECT {DEAD} ")));
    assert!(socks_heard.try_recv().is_err());
    fetch(&sandbox, &url, &settings[..2]).refused(1, &[ARRIVED]);
    assert_eq!(socks_heard.try_recv().unwrap(), "[5, 1, 0, 1, 127, 0, 0, 1, 0, 1]");
}

#[test]
fn an_http_mirror_is_asked_for_by_its_whole_address_and_never_by_connect() {
    let sandbox = Sandbox::new();
    let (proxy, heard) = server(|client| answer(client, WRONG_FILE));
    let (url, proxy) =
        (format!("http://you:p%40ss@{DEAD}/nets"), format!("http://me:secret@{proxy}"));
    fetch(&sandbox, &url, &[("http_proxy", &proxy)]).refused(1, &[ARRIVED]);
    let head = heard.recv().unwrap();
    let expected = [
        &format!("GET http://{DEAD}/nets/ACASXU_experimental_v2a_1_1.onnx HTTP/1.1\n"),
        &format!("\nhost: {DEAD}"),
        "\nproxy-authorization: Basic bWU6c2VjcmV0",
        "\nauthorization: Basic eW91OnBAc3M=",
    ];
    assert!(expected.iter().all(|line| head.contains(line)), "{head}");

    let direct = format!("http://{}", server(|client| answer(client, WRONG_FILE)).0);
    fetch(&sandbox, &direct, &[("HTTPS_PROXY", &proxy)]).refused(1, &[ARRIVED]);
    assert!(heard.try_recv().is_err());
    let failed = fetch(&sandbox, &direct, &[("HTTP_PROXY", &format!("http://me:secret@{DEAD}"))]);
    failed.refused(1, &["Trying again", "through the proxy in HTTP_PROXY"]);
    assert!(!failed.stderr.contains("secret"), "{failed:?}");
}
