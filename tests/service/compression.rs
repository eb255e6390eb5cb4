//! Archives as the command's inputs and outputs. None passes for text, and none is ruined.

use std::fs;
use std::io::{Read, read_to_string};

use crate::folder::{Folder, ascending, shuffled};
use crate::{Server, gzip, zstd};

fn xz(text: &str) -> Vec<u8> {
    liblzma::encode_all(text.as_bytes(), 1).unwrap()
}

fn bzip2(text: &str, level: u32) -> Vec<u8> {
    let mut bytes = Vec::new();
    bzip2::read::BzEncoder::new(text.as_bytes(), bzip2::Compression::new(level))
        .read_to_end(&mut bytes)
        .unwrap();
    bytes
}

fn archives(text: &str) -> [(&'static str, Vec<u8>); 4] {
    [("gz", gzip(text)), ("zst", zstd(text)), ("xz", xz(text)), ("bz2", bzip2(text, 9))]
}

/// As a reader does that stops after the first member, except in bzip2.
fn unpack(extension: &str, bytes: &[u8]) -> String {
    match extension {
        "gz" => read_to_string(flate2::read::GzDecoder::new(bytes)),
        "zst" => read_to_string(zstd::Decoder::new(bytes).unwrap().single_frame()),
        "xz" => read_to_string(liblzma::read::XzDecoder::new(bytes)),
        _ => read_to_string(bzip2::read::MultiBzDecoder::new(bytes)),
    }
    .unwrap()
}

#[test]
fn an_archive_sorted_in_place_stays_an_archive_whatever_the_threads() {
    for count in [0, 3, 220_000] {
        for (extension, bytes) in archives(&shuffled(count)) {
            let folder = Folder::with(&[(&format!("a.{extension}"), bytes)]);
            folder.ok(&format!(
                "ln -s a.{extension} link; patsort sort link --workers 1 -o b.{extension} && patsort sort link --workers 3 -o link"
            ));
            let [a, b] =
                ["a", "b"].map(|name| fs::read(folder.0.path().join(format!("{name}.{extension}"))).unwrap());
            assert!(a == b && unpack(extension, &a) == ascending(count), "{extension} {count}");
        }
    }
}

#[test]
fn an_output_that_cannot_be_compressed_as_named_is_refused() {
    let folder = Folder::with(&[("in", "b\na\n")]);
    assert!(folder.fails("patsort sort in -o out.zip", 2).contains(".gz"));
    assert!(folder.fails("patsort sort in -o out.xz --memory-budget 1MiB", 2).contains("at least 26.0 MiB"));
    assert_eq!(folder.names(), ["in"]);
    folder.ok("patsort sort in -o out.xz --memory-budget 26MiB");
    assert_eq!(folder.ok("patsort sort in -o /dev/stdout > plain.gz; cat plain.gz"), "a\nb\n");
}

#[test]
fn every_magic_number_is_known_and_members_are_joined() {
    let skippable =
        (0x50..=0x5f).map(|first| [&[first, 0x2a, 0x4d, 0x18, 1, 0, 0, 0, 7], &zstd("b\na\n")[..]].concat());
    let levels = (1..=9).map(|level| bzip2("b\na\n", level));
    let members = archives("").into_iter().zip(archives("b\n")).zip(archives("a\n"));
    let joined = members.map(|(((_, empty), (_, first)), (_, second))| {
        [empty, first, vec![0; 4], second, vec![0; 8]].concat()
    });
    let server = Server::start(&[]);
    for bytes in skippable.chain(levels).chain(joined) {
        assert_eq!(Folder::with(&[("in", &bytes)]).ok("patsort sort in"), "a\nb\n");
        assert_eq!(
            server.post_with("/sort?format=lines", &["Content-Type: text/plain"], &bytes).ok(),
            "a\nb\n"
        );
    }
    for (coding, bytes) in [("xz", xz("[2,1]")), ("bzip2", bzip2("[2,1]", 1))] {
        let header = format!("Content-Encoding: {coding}");
        let json = "Content-Type: application/json";
        assert!(
            server.post_with("/sort", &[json], &bytes).problem(400, "invalid_encoding").contains(&header)
        );
        assert_eq!(server.post_with("/sort", &[json, &header], &bytes).ok(), "[1,2]\n");
    }
}

#[test]
fn an_archive_that_is_cut_anywhere_or_damaged_is_refused_in_plain_words() {
    for (extension, bytes) in archives("b\na\n") {
        let name = format!("in.{extension}");
        let mut damaged = bytes.clone();
        damaged[bytes.len() - 6] ^= 1;
        let cuts = (1..bytes.len()).map(|len| bytes[..len].to_vec());
        for broken in cuts.chain([damaged, [&bytes[..], b"more"].concat()]) {
            let folder = Folder::with(&[(&name, &broken)]);
            // Without the name, `(` and `BZh` are text.
            let input = if broken.len() < 4 && broken.is_ascii() { "" } else { "<" };
            let message = folder.fails(&format!("patsort sort {input} {name}"), 1);
            assert!(message.contains("cut short or damaged") && !message.contains(['{', '(']), "{message}");
        }
    }
}

#[test]
fn text_that_only_starts_like_an_archive_is_text() {
    for text in ["(", " ", "B", "BZh", "P*M", "BZh9 is a level", "x\u{1}y"] {
        assert_eq!(Folder::with(&[("in", text)]).ok("patsort sort in"), format!("{text}\n"));
    }
    let folder = Folder::with(&[("plain.gz", "b\na\n"), ("empty.zst", "")]);
    assert_eq!(folder.ok("patsort sort plain.gz empty.zst"), "a\nb\n");
}

#[test]
fn other_archives_are_refused_by_name_in_any_charset() {
    let tar = [&[b'a'; 257][..], b"ustar\x0000"].concat();
    for (bytes, name) in [
        (gzip(zstd("a\n")), "twice"),
        (gzip(tar), "tar"),
        (b"\x04\x22\x4d\x18\x64\x40".to_vec(), "lz4"),
        (b"PK\x03\x04\x14\0".to_vec(), "ZIP"),
        (b"\x27\xb5\x2f\xfd\0\0\0\0\0\0".to_vec(), "zstd"),
    ] {
        let folder = Folder::with(&[("in", bytes)]);
        for flags in ["", "--charset latin1 --format csv"] {
            assert!(folder.fails(&format!("patsort sort in {flags}"), 1).contains(name), "{name}");
        }
    }
}

#[test]
fn a_window_counts_as_it_fills() {
    let with_long_window = |text: String| {
        let mut encoder = zstd::stream::read::Encoder::new(text.as_bytes(), 1).unwrap();
        encoder.window_log(27).unwrap();
        let mut bytes = Vec::new();
        encoder.read_to_end(&mut bytes).map(|_| bytes).unwrap()
    };
    let line = "x".repeat(999) + "\n";
    let folder = Folder::with(&[
        ("short", with_long_window(shuffled(1000))),
        ("long", with_long_window(line.repeat(20_000))),
    ]);
    assert_eq!(folder.ok("patsort sort short --memory-budget 1MiB"), ascending(1000));
    assert!(folder.fails("patsort sort long --memory-budget 1MiB", 1).contains("window"));
    // Side by side, the windows of a merge would not fit.
    let script = "patsort sort short -o a.zst; patsort merge a.zst a.zst a.zst --unique --memory-budget 1MiB";
    assert_eq!(folder.ok(script), ascending(1000));
}
