use fastrand::Rng;

use super::differential::{check, check_numbers};

const SEEDS: [&str; 9] = [
    r#"[{"a":[1.5e-3,2],"b":null},{"\u0061":{"0":"x","0":true}},{"a":[0],"a":7}]"#,
    r#"["plain and longer than a word","\"\\\/\b\f\n\r\t","\ud83d\ude00\ud800 é😀",""]"#,
    "[0, -1,\n\t12345678 ,123456789,-1234567890123456,9223372036854775807]",
    "[-0,0.0,1E+2,-0.1e0,false,[],{},[[],[{}]]]",
    "{\"a\":[3]}\r\n\n\"x\"\n[1,2]",
    "[7]",
    r#"["a","", "b,","é", ", ","c\\","d"]"#,
    "[0.5, -12.25,3,0,0.000012345678901234567 ,1700000000.125,1e-7]",
    "[0.00,-1.50,1.5,99.999,-0.01,100.00]",
];
const PIECES: [&str; 28] = [
    "[", "]", "{", "}", ",", ":", "\"", "\\", "-", "+", ".", "e", "0", "9", " ", "\n", "\0", "\u{1f}",
    "\u{7f}", "\u{c}", "/", "é", "null", "\\u", "dc00", "\"a\":", "00000000", "\u{feff}",
];

#[test]
fn texts_near_valid_ones_are_read_as_serde_json_reads_them() {
    let rng = &mut Rng::with_seed(1);
    for seed in SEEDS {
        check(seed);
        for _ in 0..20_000 {
            let mut text = seed.to_owned();
            for _ in 0..rng.usize(1..=3) {
                let start = text.floor_char_boundary(rng.usize(..=text.len()));
                let end = text.floor_char_boundary(start + rng.usize(..3));
                text.replace_range(start..end, if rng.bool() { rng.choice(PIECES).unwrap() } else { "" });
            }
            check(&text);
        }
    }
}

#[test]
fn records_near_a_learned_shape_are_read_as_serde_json_reads_them() {
    let rng = &mut Rng::with_seed(4);
    let records = [
        r#"{"a_name_longer_than_two_words_of_a_shape":null, "a":[1.5, "x\"y"],"b":{}}"#,
        r#"{"a":{"0":7},"s":"a string that is longer than one vector of bytes","a":{"0":"last"}}"#,
        r#"[true,[],{"a":[0]} ]"#,
        r#"{"a":[[1]]}"#,
    ];
    for record in records {
        for _ in 0..3_000 {
            let mut changed = record.to_owned();
            let start = rng.usize(..=record.len());
            let end = (start + rng.usize(..3)).min(record.len());
            changed.replace_range(start..end, rng.choice(PIECES).unwrap());
            let items = [record, record, record, record, record, record, &changed, record, record];
            check(&if rng.bool() { items.join("\n") } else { format!("[{}]", items.join(",")) });
        }
    }
}

#[test]
fn integers_of_every_length_are_written_as_they_were_read() {
    let rng = &mut Rng::with_seed(2);
    let edges = (0..19).flat_map(|power| [-1, 0, 1].map(|step| 10i64.pow(power) + step));
    let spread = (0..20_000).map(|_| rng.i64(..) >> rng.u32(..64));
    for value in edges.chain(spread).chain([i64::MAX, i64::MIN, i64::MIN + 1]) {
        check(&format!("[{value},{}]", value.saturating_neg()));
    }
    let long: Vec<_> = (0..50_000).map(|_| rng.i64(..) >> rng.u32(1..64)).collect();
    check(&serde_json::to_string(&long).unwrap());
    check(&format!("[1{0},2,{0}3]{0}", " ".repeat(300_000)));
    for past_64_bits in
        ["[9223372036854775808]", "[18446744073709551617]", "[100000000000000000000000000000001]"]
    {
        check(past_64_bits);
    }
}

#[test]
fn a_streak_of_integers_ends_at_any_that_differs() {
    let rng = &mut Rng::with_seed(6);
    for len in (1..=17).cycle().take(3000) {
        let lead = rng.choice(["", "", " ", "-", "\n -"]).unwrap();
        let mut number = || format!("{lead}{}", rng.u64(10_u64.pow(len - 1)..10_u64.pow(len)));
        let mut text = format!("[{}]", [(); 90].map(|()| number()).join(","));
        assert!(check_numbers(&text));
        let at = rng.usize(text.len() * 2 / 3..text.len());
        text.replace_range(at..=at, rng.choice(["0", "0", "7", ",", " ", "-", ".", ":", "/"]).unwrap());
        check_numbers(&text);
    }
}

#[test]
fn decimals_as_programs_print_them_take_the_fast_path() {
    let rng = &mut Rng::with_seed(5);
    let spellings: [fn(f64) -> String; 4] = [
        |value| format!("{value}"),
        |value| serde_json::to_string(&value).unwrap(),
        |value| format!("{:.2}", value.abs() % 1e9),
        |value| format!("{:.0}", value.abs()),
    ];
    for (spell, power) in spellings.into_iter().flat_map(|spell| (-3..16).map(move |power| (spell, power))) {
        let value = |index: usize| match (rng.f64() - 0.4) * 10f64.powi(power) {
            value if index.is_multiple_of(7) => value.round() + 0.0,
            value if index.is_multiple_of(999) => value * 1e-9,
            value => value,
        };
        let text = format!("[{}]", (0..2000).map(value).map(spell).collect::<Vec<_>>().join(", "));
        assert!(check_numbers(&text), "{text:.200}");
    }
    assert!(check_numbers("[1e44,9.9999999999999999e44,-9.9999999999999999e44,1e-46,0.5,-0.0]"));
    for left in
        ["[0.5,1e45]", "[0.5,1e-47]", "[1.00000000000000001]", "[0.5,5e-1]", "[0.0,-0.0]", "[1e1,1E1]"]
    {
        assert!(!check_numbers(left), "{left}");
    }
}

#[test]
fn brackets_are_matched_across_words_of_the_stack() {
    let rng = &mut Rng::with_seed(3);
    for depth in [63, 64, 65, 127, 128, 129, 300] {
        let objects: Vec<_> = (0..depth).map(|_| rng.bool()).collect();
        let open: String = objects.iter().map(|&object| if object { "{\"a\":" } else { "[[]," }).collect();
        for wrong in 0..=depth {
            let closer = |level: usize| if objects[level] != (level == wrong) { '}' } else { ']' };
            let close: String = (0..depth).rev().map(closer).collect();
            check(&format!("[{open}0{close}]"));
        }
    }
}
