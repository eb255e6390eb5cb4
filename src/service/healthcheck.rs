//! `patsort healthcheck`, for an image that holds no other program.

use std::io::{self, Read, Write};
use std::net::{Ipv4Addr, Ipv6Addr, SocketAddr, TcpStream};
use std::time::Duration;

const PATIENCE: Duration = Duration::from_secs(2);

pub fn probe(mut address: SocketAddr) -> Result<(), String> {
    match &mut address {
        SocketAddr::V4(address) if address.ip().is_unspecified() => address.set_ip(Ipv4Addr::LOCALHOST),
        SocketAddr::V6(address) if address.ip().is_unspecified() => address.set_ip(Ipv6Addr::LOCALHOST),
        _ => {}
    }
    match status_line(address) {
        Ok(line) if line == *b"HTTP/1.1 200" => Ok(()),
        Ok(line) => Err(format!("{address} is not healthy: it answered {}", line.escape_ascii())),
        Err(error) => Err(format!("{address} does not answer: {error}")),
    }
}

fn status_line(address: SocketAddr) -> io::Result<[u8; 12]> {
    let mut stream = TcpStream::connect_timeout(&address, PATIENCE)?;
    stream.set_read_timeout(Some(PATIENCE))?;
    let request = format!("GET /healthz HTTP/1.1\r\nHost: {address}\r\nConnection: close\r\n\r\n");
    stream.write_all(request.as_bytes())?;
    let mut line = [0; 12];
    stream.read_exact(&mut line)?;
    Ok(line)
}
