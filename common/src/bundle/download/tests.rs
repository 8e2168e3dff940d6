use std::io::{BufRead, BufReader};
use std::net::TcpListener;
use std::sync::LazyLock;
use std::time::SystemTime;

use super::*;
use crate::bundle::Origin;

/// Its files are in order of name, so every ninth is for tau 0.
static DEMO: LazyLock<Bundle> = LazyLock::new(Bundle::demo);

/// A response with `body`, of which it states the length.
fn response(status: &str, body: &[u8]) -> Vec<u8> {
    let head = format!("HTTP/1.1 {status}\r\nContent-Length: {}\r\n", body.len());
    [head.as_bytes(), b"Connection: close\r\n\r\n", body].concat()
}

fn file(index: usize) -> Vec<u8> {
    response("200 OK", &DEMO.files()[9 * index].bytes)
}

/// What came of a fetch.
struct Fetched {
    result: Result<Origin, String>,
    /// The path of each request.
    asked: Vec<String>,
    waits: Vec<Duration>,
}

/// An empty cache for five demo networks.
fn cache(folder: &tempfile::TempDir) -> Cache {
    let pinned =
        DEMO.files().iter().step_by(9).map(|file| (file.name.clone(), file.sha256.clone()));
    Cache { folder: folder.path().join("new"), pinned: pinned.collect() }
}

/// Fetches from a mirror on loopback that gives these responses in turn, and then closes.
fn fetch(cache: &Cache, responses: Vec<Vec<u8>>) -> Fetched {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!("http://user:secret@{}/mirror/", listener.local_addr().unwrap());
    let (tell, asked) = std::sync::mpsc::channel();
    thread::spawn(move || {
        for response in responses {
            let (mut stream, _) = listener.accept().unwrap();
            let lines = BufReader::new(&stream).lines().map(Result::unwrap);
            let head: Vec<_> = lines.take_while(|line| !line.is_empty()).collect();
            assert!(head.iter().any(|line| line.ends_with("Basic dXNlcjpzZWNyZXQ=")), "{head:?}");
            tell.send(head[0].split(' ').nth(1).unwrap().to_owned()).unwrap();
            stream.write_all(&response).unwrap();
        }
    });
    let (mut client, mut waits) = (Some(Client::new(|_| None)), Vec::new());
    let result = cache.fill(&url, &mut client, || (), |_, wait| waits.push(wait));
    let result = result.map(|bundle| bundle.origin()).map_err(|error| error.to_string());
    Fetched { result, asked: asked.try_iter().collect(), waits }
}

#[test]
fn only_files_with_their_pinned_digest_are_kept_and_none_is_fetched_twice() {
    let folder = tempfile::tempdir().unwrap();
    let cache = cache(&folder);

    let message = fetch(&cache, vec![file(0), file(0)]).result.unwrap_err();
    assert!(
        message.contains("demo_2_1.onnx has SHA-256") && !message.contains("secret"),
        "{message}"
    );
    assert_eq!(fs::read_dir(cache.folder()).unwrap().count(), 1);

    let absent = fetch(&cache, vec![file(1), response("404 Not Found", b"")]);
    let message = absent.result.unwrap_err();
    assert!(message.contains("demo_3_1.onnx") && message.contains("404"), "{message}");
    assert_eq!(absent.waits, []);

    assert_eq!(fetch(&cache, vec![file(2), file(3), file(4)]).result, Ok(Origin::Demo));
    assert_eq!(fetch(&cache, Vec::new()).result, Ok(Origin::Demo));

    fs::write(cache.folder().join("demo_4_1.onnx"), "damaged").unwrap();
    let mended = fetch(&cache, vec![response("302 Found\r\nLocation: ../moved", b""), file(3)]);
    assert_eq!(mended.result, Ok(Origin::Demo));
    assert_eq!(mended.asked, ["/mirror/demo_4_1.onnx", "/moved"]);
}

#[test]
fn a_busy_server_and_a_cut_body_are_tried_again() {
    let folder = tempfile::tempdir().unwrap();
    let soon = httpdate::fmt_http_date(SystemTime::now() + Duration::from_secs(120));
    let responses = vec![
        response("429 Too Many Requests\r\nRetry-After: 37", b""),
        response(&format!("503 Service Unavailable\r\nRetry-After: {soon}"), b""),
        file(0),
        file(1)[..1000].to_vec(),
        Vec::new(),
        b"HTTP/1.1 200 OK\r\nConnection: close\r\n\r\ncut, with no length".to_vec(),
        b"HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\nff\r\ncut".to_vec(),
        b"HTTP/1.1 200 O".to_vec(),
    ];
    let fetched = fetch(&cache(&folder), [responses, (1..5).map(file).collect()].concat());
    assert_eq!(fetched.result, Ok(Origin::Demo));
    let waits: Vec<_> = fetched.waits.iter().map(Duration::as_secs_f64).collect();
    assert!(waits.len() == 7 && waits[0] == 37.0 && waits[1] > 2.0, "{waits:?}");
    assert!(waits[2] < 1.0 && waits[2..].is_sorted() && waits[6] > 5.0, "{waits:?}");
}

#[test]
fn attempts_and_waits_have_an_end() {
    let folder = tempfile::tempdir().unwrap();
    let cases = [
        (vec![response("503 Service Unavailable", b""); 8], 6, "503"),
        (vec![response("429 Slow\r\nRetry-After: 3600", b"")], 0, "asks for a wait of 3600 s"),
        (vec![response("302 Found\r\nLocation: /again", b""); 11], 0, "too many redirects"),
    ];
    for (responses, waits, phrase) in cases {
        let fetched = fetch(&cache(&folder), responses);
        let message = fetched.result.unwrap_err();
        assert!(message.contains(phrase) && fetched.waits.len() == waits, "{message}");
    }
}
