//! An index of one array or object, so that its members can be visited in any order without
//! scanning them again.

use super::scan::{Fault, Scanner, Span};

struct Entry {
    span: Span,
    /// The entry after this value and all inside it.
    next: u32,
}

/// Every value and name in text order. Entry 0 is the whole.
#[derive(Default)]
pub struct Tape(Vec<Entry>);

impl Tape {
    /// Indexes a value that has already been checked.
    pub fn load(&mut self, value: &[u8]) {
        self.0.clear();
        self.add(&mut Scanner::new(value, 0)).expect("the value has been checked");
    }

    fn add(&mut self, scanner: &mut Scanner<'_>) -> Result<(), Fault> {
        let (first, start, entry) = (scanner.peek(), scanner.at, self.0.len());
        self.0.push(Entry { span: Span::default(), next: 0 });
        match first {
            b'[' => scanner.array(|scanner, _| self.add(scanner))?,
            b'{' => scanner.object(|scanner, span, _| {
                self.0.push(Entry { span, next: self.0.len() as u32 + 1 });
                self.add(scanner)
            })?,
            _ => drop(scanner.value()?),
        }
        self.0[entry] = Entry { span: scanner.span_from(start), next: self.0.len() as u32 };
        Ok(())
    }

    pub fn span(&self, entry: usize) -> Span {
        self.0[entry].span
    }

    /// An array's elements, or an object's names and values in turn.
    pub fn children(&self, entry: usize) -> impl Iterator<Item = usize> {
        let end = self.0[entry].next as usize;
        let inside = move |child: usize| (child < end).then_some(child);
        std::iter::successors(inside(entry + 1), move |&child| inside(self.0[child].next as usize))
    }
}
