//! A shortcut for one array of plain numbers. Each is its own key, and its text can be written anew.

use std::ops::Range;
use std::sync::{Arc, Mutex};

use super::key_sorter::KeySorter;
use crate::engine::{Work, lock};
use crate::format::Reader;
use crate::format::json::JSON;
use crate::format::json::numbers::{Irregular, Notation, OPENING, Outline, Spelling, settle_irregular};
use crate::format::text::{Classifier, ReadOptions};
use crate::job::options::Selection;
use crate::job::output::{PIECE, Part, Parts, Selector, Size, Stretch, TextStretch};
use crate::problem::Problem;
use crate::resources::{Charge, cancelled};

/// The most bytes of a usual number, with its comma.
const NUMBER_LEN: usize = 24;
/// XOR with these turns a signed code into a word that sorts as an unsigned one, upward or downward.
const ASCENDING: u64 = 1 << 63;
const DESCENDING: u64 = !ASCENDING;

pub struct Numbers {
    words: Vec<u64>,
    flip: u64,
    notation: Notation,
    irregular: Vec<Irregular>,
    /// The bytes that spell them all, while none has been dropped.
    text_len: Option<usize>,
    classifier: Classifier,
    _charge: Charge,
}

impl Numbers {
    /// `None` leaves the input to the general way, which also explains any fault.
    pub fn read(
        reader: &mut Reader,
        options: &ReadOptions,
        key_sorter: &KeySorter,
    ) -> Result<Option<Self>, Problem> {
        let is_one_array = *reader.dialect.format() == JSON && options.layout.at.is_none();
        let Some(descending) = options.order.plain_number_direction().filter(|_| is_one_array) else {
            return Ok(None);
        };
        // A look at the first items has shown that they are no numbers.
        if !reader.inputs.started.is_empty() {
            return Ok(None);
        }
        let lookahead = reader.inputs.lookahead;
        let window = reader.inputs.peek()?;
        let Some(notation) = Notation::of(window.view(OPENING)?.0) else { return Ok(None) };
        let (text, is_all) = window.view(if window.has_ended() { usize::MAX } else { lookahead })?;
        let flip = if descending { DESCENDING } else { ASCENDING };
        let numbers = is_all.then(|| Self::parse(text, notation, flip, key_sorter)).flatten();
        // The dialect notes an array's indentation as that is cut.
        if numbers.is_some() && text.trim_ascii_start().get(1).is_some_and(u8::is_ascii_whitespace) {
            let len = text.len();
            reader.next_within(len)?;
        }
        Ok(numbers)
    }

    fn parse(text: &[u8], notation: Notation, flip: u64, key_sorter: &KeySorter) -> Option<Self> {
        let resources = &key_sorter.resources;
        let outline = Outline::of(text).filter(|outline| outline.count() <= resources.limits.max_items)?;
        let count = outline.count();
        if resources.temp.is_some() && !resources.try_reserve(key_sorter.memory(count, Work::Sort)) {
            return None;
        }
        let charge = resources.charge(count * size_of::<u64>() + notation.irregular_space(count)).ok()?;

        let classifier = Classifier::new(resources.limits.simd);
        let mut words = vec![0; count];
        let spelling = Mutex::new(Spelling::default());
        let parts = outline.parts(&mut words);
        let helpers = (parts.len() / 2).saturating_sub(1);
        let outcome = resources.share(helpers, parts, |part| {
            part.read(notation, flip, classifier)
                .map(|found| lock(&spelling).add(found))
                .ok_or_else(cancelled)
        });
        outcome.ok()?;

        let Spelling { len, mut irregular } = std::mem::take(&mut *lock(&spelling));
        let is_exact = settle_irregular(&mut irregular, words.iter().map(|word| (word ^ flip).cast_signed()));
        is_exact.then_some(Self {
            words,
            flip,
            notation,
            irregular,
            text_len: Some(len),
            classifier,
            _charge: charge,
        })
    }

    pub fn len(&self) -> usize {
        self.words.len()
    }

    pub fn sort(&mut self, key_sorter: &KeySorter, selection: Selection) -> Result<(), Problem> {
        let scratch = key_sorter.memory(self.len(), Work::Sort) - size_of_val(self.words.as_slice());
        let _scratch = key_sorter.resources.charge(scratch)?;
        key_sorter.sort_words(&mut self.words, selection.in_place())
    }

    fn ranges(&self, len: usize) -> impl Iterator<Item = Range<usize>> + Send + use<> {
        let count = self.len();
        let step = (len / NUMBER_LEN).max(1);
        (0..count).step_by(step).map(move |start| start..count.min(start + step))
    }

    /// Appends these numbers, with commas between them.
    fn write(&self, range: Range<usize>, out: &mut Vec<u8>) {
        let flip = self.flip;
        let codes = self.words[range].iter().map(move |word| (word ^ flip).cast_signed());
        self.notation.write(codes, &self.irregular, self.classifier, out);
        out.pop();
    }
}

impl Stretch for Numbers {
    fn select(&mut self, selector: &mut Selector) -> Result<(), Problem> {
        let taken = selector.range(&mut self.words, |a, b| a == b);
        self.text_len = self.text_len.filter(|_| taken.len() == self.words.len());
        self.words.truncate(taken.end);
        self.words.drain(..taken.start);
        Ok(())
    }

    fn size(&self) -> Size {
        let mut text = Vec::new();
        let spelled_len = |range: Range<usize>| {
            let commas = range.len() - 1;
            text.clear();
            self.write(range, &mut text);
            text.len() - commas
        };
        let len = self.text_len.unwrap_or_else(|| self.ranges(PIECE).map(spelled_len).sum());
        Size { count: self.len() as u64, len: len as u64 }
    }
}

impl TextStretch for Numbers {
    fn into_parts(self, len: usize, separator: Arc<[u8]>) -> Parts {
        let numbers = Arc::new(self);
        Box::new(numbers.ranges(len).map(move |range| {
            let numbers = Arc::clone(&numbers);
            let separator = Arc::clone(&separator);
            Part::of_records(move |out| {
                let start = out.len();
                numbers.write(range, out);
                if *separator != *b"," {
                    let compact = out.split_off(start);
                    out.extend(Vec::from_iter(compact.split(|&byte| byte == b',')).join(&*separator));
                }
            })
        }))
    }
}
