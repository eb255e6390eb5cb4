//! GNU sort's flags, such as `-k2,2n` and `-r`, and their translation into patsort's own options.

use std::ffi::OsString;
use std::io::{self, BufRead, IsTerminal};

use clap::{ArgAction, Args};

use super::failure::Failure;
use crate::options::*;
use crate::resources::settings;

/// The flags of GNU sort that patsort does not accept, each with advice on what to use in its place.
const NEAREST: [(&[&str], &str); 4] = [
    (&["-d", "--dictionary-order"], "`--locale en-u-ka-shifted`, which ignores punctuation"),
    (&["-i", "--ignore-nonprinting"], "`--locale en`, which ignores control characters"),
    (&["-R", "--random-sort", "--random-source"], "`shuf`, as patsort has no random order"),
    (&["-C"], "`-c`"),
];
pub const HEADING: &str = "GNU sort's flags, as in LC_ALL=C sort -s. From -k on, they mean lines";
/// The words that `--sort` accepts, each with the letter of the equivalent short flag.
const SORT_WORDS: [(&str, char); 5] =
    [("general-numeric", 'g'), ("human-numeric", 'h'), ("month", 'M'), ("numeric", 'n'), ("version", 'V')];

#[derive(Args)]
#[command(next_help_heading = HEADING)]
pub struct GnuFlags {
    /// Reverse the order
    #[arg(short = 'r', long = "reverse", overrides_with = "reverses")]
    reverses: bool,
    /// As --unique
    #[arg(short = 'u', overrides_with = "is_unique")]
    is_unique: bool,
    /// As patsort merge
    #[arg(short = 'm', long = "merge", overrides_with = "merges")]
    pub merges: bool,
    /// As patsort check
    #[arg(short = 'c', long = "check", overrides_with = "checks", conflicts_with = "merges")]
    pub checks: bool,
    /// As --memory-budget, but in KiB unless it has a suffix, such as M or %
    #[arg(short = 'S', long, value_name = "SIZE", value_parser = buffer_size, overrides_with = "buffer_size")]
    pub buffer_size: Option<usize>,
    /// A key, such as 2,2n or 1.3,1.5r
    #[arg(short = 'k', long = "key", value_name = "KEY", action = ArgAction::Append)]
    keys: Vec<String>,
    /// What separates fields
    #[arg(short = 't', long = "field-separator", value_name = "CHARACTER", allow_hyphen_values = true)]
    separator: Option<String>,
    /// By the number that opens the key
    #[arg(short = 'n', long = "numeric-sort", overrides_with = "by_number")]
    by_number: bool,
    /// By the number that opens the key, which may have an exponent
    #[arg(short = 'g', long = "general-numeric-sort", overrides_with = "by_float")]
    by_float: bool,
    /// By size, as du -h prints it
    #[arg(short = 'h', long = "human-numeric-sort", overrides_with = "by_size")]
    by_size: bool,
    /// By version
    #[arg(short = 'V', long = "version-sort", overrides_with = "by_version")]
    by_version: bool,
    /// By the name of a month
    #[arg(short = 'M', long = "month-sort", overrides_with = "by_month")]
    by_month: bool,
    /// The same as -g, -h, -M, -n or -V, by its long name
    #[arg(long, value_name = "WORD", value_parser = SORT_WORDS.map(|(word, _)| word))]
    sort: Option<String>,
    /// Fold lower case to upper
    #[arg(short = 'f', long = "ignore-case", overrides_with = "folds_case")]
    folds_case: bool,
    /// Skip the blanks before a key
    #[arg(short = 'b', long = "ignore-leading-blanks", overrides_with = "skips_blanks")]
    skips_blanks: bool,
    /// Keep equal lines in their order, as is always done
    #[arg(short = 's', long = "stable", overrides_with = "is_stable")]
    is_stable: bool,
    /// Lines end with NUL
    #[arg(short = 'z', long = "zero-terminated", overrides_with = "ends_at_nul")]
    ends_at_nul: bool,
}

impl GnuFlags {
    /// Returns the query with the options added that the GNU flags stand for. A conflict with a given option is an
    /// error.
    pub fn translate(&self, query: &Query) -> Result<Query, Failure> {
        let letters = self.key_letters();
        let has_keys = !self.keys.is_empty() || !letters.is_empty();
        let mut options: Vec<(&OptionSpec, String)> = Vec::new();
        if has_keys {
            let key_options: [&OptionSpec; _] = [&BY, &PER, &AS, &PATTERN];
            if let Some(OptionSpec { name: other, .. }) = key_options.into_iter().find(|it| query.has(it)) {
                return Err(Failure::usage(format!(
                    "`--{other}` cannot go with GNU sort's letters for keys. Write either `-k2,2n` or `--by 2:numeric`."
                )));
            }
            let letters = letters + if self.reverses { "r" } else { "" };
            let whole_line = ["1".to_owned()];
            let keys = if self.keys.is_empty() { &whole_line[..] } else { &self.keys };
            for key in keys {
                options.push((&GNU_KEY, with_default_letters(key, &letters)));
            }
        } else if self.reverses {
            options.push((&ORDER, "desc".to_owned()));
        }
        if self.is_unique {
            options.push((&UNIQUE, "true".to_owned()));
        }
        if let Some(separator) = &self.separator {
            options.push((&DELIMITER, delimiter(separator)));
        }
        if has_keys || self.separator.is_some() || self.is_stable || self.ends_at_nul {
            options.push((&FORMAT, "lines".to_owned()));
            options.push((&LINE_END, if self.ends_at_nul { "nul" } else { "lf" }.to_owned()));
        }

        let mut all = query.clone();
        for (option, value) in options {
            match query.texts(option.name).next() {
                None => all.push(option, value),
                Some(given)
                    if given.eq_ignore_ascii_case(&value)
                        || (option.name == LINE_END.name && !self.ends_at_nul) => {}
                Some(_) => {
                    let flag = super::wording::flag_name(option.name);
                    return Err(Failure::usage(format!(
                        "GNU sort's letters here mean `--{flag} {}`, and the call has another `--{flag}`. Leave one out.",
                        value.escape_debug()
                    )));
                }
            }
        }
        Ok(all)
    }

    /// Returns the letters of the given flags that say how a key is read, such as `nf` for `-n -f`.
    fn key_letters(&self) -> String {
        let letters = [
            ('n', self.by_number),
            ('g', self.by_float),
            ('h', self.by_size),
            ('V', self.by_version),
            ('M', self.by_month),
            ('f', self.folds_case),
            ('b', self.skips_blanks),
        ];
        let is_named = |letter| self.sort.as_deref().is_some_and(|word| SORT_WORDS.contains(&(word, letter)));
        let given = letters.into_iter().filter(|&(letter, is_given)| is_given || is_named(letter));
        given.map(|(letter, _)| letter).collect()
    }
}

/// Adds the letters of the global flags to both ends of a key that has no letters of its own, as GNU sort does. With
/// `-n`, the key `2,3` becomes `2n,3n`.
fn with_default_letters(key: &str, letters: &str) -> String {
    if key.contains(char::is_alphabetic) {
        key.to_owned()
    } else {
        key.replace(',', &format!("{letters},")) + letters
    }
}

fn delimiter(separator: &str) -> String {
    match separator {
        r"\0" => "\0",
        // clap drops the `=` of `-t=` as the separator between a flag and its value, so an empty value means `=`.
        "" => "=",
        other => other,
    }
    .to_owned()
}

/// Rewrites a lone `-h` or `-V` as `--help` or `--version` if standard input has nothing to sort. Otherwise they keep
/// GNU sort's meanings.
pub fn spell_out_help(words: &mut [OsString]) {
    let [_, _, flag] = words else { return };
    let long = match flag.to_str() {
        Some("-h") => "--help",
        Some("-V") => "--version",
        _ => return,
    };
    let mut input = io::stdin().lock();
    if input.is_terminal() || !input.fill_buf().is_ok_and(|data| !data.is_empty()) {
        *flag = long.into();
    }
}

/// Rewrites `--output` as `--output-file` if its value looks like a path. GNU sort's `--output` names a file, whereas
/// patsort's chooses between `items` and `indices`.
pub fn respell_output(words: &mut [OsString]) {
    let is_path = |value: &[u8]| value.iter().any(|byte| b"./".contains(byte));
    for index in 0..words.iter().take_while(|word| *word != "--").count() {
        let next = words.get(index + 1).map(|word| word.as_encoded_bytes());
        match words[index].to_str().and_then(|word| word.strip_prefix("--output")) {
            Some("") if next.is_some_and(is_path) => words[index] = "--output-file".into(),
            Some(joined) if joined.starts_with('=') && is_path(joined.as_bytes()) => {
                words[index] = format!("--output-file{joined}").into();
            }
            _ => {}
        }
    }
}

fn buffer_size(text: &str) -> Result<usize, String> {
    let (count, suffix) = text.split_at(text.trim_end_matches(|last: char| !last.is_ascii_digit()).len());
    match suffix {
        "%" => match count.parse::<f64>() {
            Ok(share) if share > 0.0 && share <= 100.0 => Ok(settings::share_of_memory(share / 100.0)),
            _ => Err("expected a share of up to 100%".to_owned()),
        },
        "" => settings::size(&format!("{count}KiB")),
        "b" | "B" => settings::size(count),
        letter if letter.len() == 1 => settings::size(&format!("{text}iB")),
        _ => settings::size(text),
    }
}

pub fn nearest(flag: &str) -> Option<&'static str> {
    NEAREST.iter().find(|(flags, _)| flags.contains(&flag)).map(|(_, nearest)| *nearest)
}
