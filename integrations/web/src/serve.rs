//! A web server for the page's own files.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::{Ipv4Addr, TcpListener, TcpStream};
use std::path::Path;
use std::{fs, thread};

use anyhow::{Context, Result};

/// The most bytes in the head of a request. Cookies of other programs on localhost can make it long.
const HEAD_BYTES: u64 = 64 << 10;

pub fn listen(port: u16) -> Result<TcpListener> {
    TcpListener::bind((Ipv4Addr::LOCALHOST, port))
        .with_context(|| format!("cannot listen on port {port}; choose another with `-- --port N`"))
}

/// Answers requests with the files below `root`, until the process ends.
pub fn files(listener: &TcpListener, root: &Path) {
    thread::scope(|scope| {
        // A browser opens connections ahead of need, so each has a thread. One that fails is a visitor who left.
        for stream in listener.incoming().flatten() {
            scope.spawn(move || answer(&stream, root));
        }
    });
}

fn answer(mut stream: &TcpStream, root: &Path) -> io::Result<()> {
    // Closing with part of the head unread would reset the connection.
    let (mut reader, mut head) = (BufReader::new(stream.take(HEAD_BYTES)), String::new());
    while reader.read_line(&mut head)? > "\r\n".len() {}
    let url = head.strip_prefix("GET ").and_then(|rest| rest.split(' ').next());
    let (status, (content_type, body)) = match url.and_then(|url| file(root, url)) {
        Some(found) => ("200 OK", found),
        None => ("404 Not Found", ("text/plain", b"There is no such file.".to_vec())),
    };
    // With the two cross-origin policies, a browser gives the benchmark its finest clock.
    let head = format!(
        "HTTP/1.1 {status}\r\n\
         Content-Type: {content_type}\r\n\
         Content-Length: {}\r\n\
         Cache-Control: no-store\r\n\
         Connection: close\r\n\
         Cross-Origin-Opener-Policy: same-origin\r\n\
         Cross-Origin-Embedder-Policy: require-corp\r\n\r\n",
        body.len()
    );
    stream.write_all(&[head.as_bytes(), &body].concat())
}

/// The content type and the bytes of the file that `url` names.
fn file(root: &Path, url: &str) -> Option<(&'static str, Vec<u8>)> {
    let path = url.split('?').next()?.strip_prefix('/')?;
    let path = if path.is_empty() { "index.html" } else { path };
    // Plain names cannot lead out of the root on any system.
    let is_plain = |name: &str| {
        name.starts_with(|first: char| first.is_ascii_alphanumeric())
            && name.chars().all(|letter| letter.is_ascii_alphanumeric() || "._-".contains(letter))
    };
    if !path.split('/').all(is_plain) {
        return None;
    }
    let content_type = match path.rsplit('.').next()? {
        "html" => "text/html; charset=utf-8",
        "css" => "text/css",
        "js" => "text/javascript",
        "svg" => "image/svg+xml",
        "wasm" => "application/wasm",
        _ => return None,
    };
    Some((content_type, fs::read(root.join(path)).ok()?))
}
