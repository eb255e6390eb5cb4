//! Reading a body into spans and keys.

use super::collector::{Collector, Items, Meter};
use super::{Options, Resources, Route};
use crate::engine::threads;
use crate::json::{self, Framing, Layout, Selector, Span};
use crate::order;
use crate::problem::{Code, Problem, Warning, quote};

/// Below this much text a thread, starting it costs more than it saves.
const MIN_PART: usize = 256 << 10;

pub fn items(text: &[u8], options: &Options, resources: &mut Resources<'_>) -> Result<Items, Problem> {
    let within = options.at.as_ref().map(|path| json::locate(text, path)).transpose()?;
    let whole = within.unwrap_or(Span { start: 0, end: text.len() as u32 });
    let selector = Selector::new(options.order.fields.iter().map(|key| key.path.steps.as_slice()));
    let mut items = match read_in_parts(text, whole, options, &selector, resources) {
        Some(items) => items,
        None => {
            let layout = Layout { framing: options.framing, nested: options.route != Route::Sort };
            let meter = Meter::new(text, resources);
            let mut collector = Collector::new(text, whole, options, &meter)?;
            json::read_items(text, within, layout, &selector, &mut collector)?;
            collector.finish()?
        }
    };
    check_paths(text, options, &items)?;
    items.within = within;
    Ok(items)
}

/// Reads with the idle workers. `None` leaves it to one thread, which also explains any fault.
fn read_in_parts(
    text: &[u8],
    whole: Span,
    options: &Options,
    selector: &Selector,
    resources: &mut Resources<'_>,
) -> Option<Items> {
    let most = if options.route == Route::Sort { whole.len() / MIN_PART } else { 0 };
    let helpers = resources.host.borrow_workers(most.saturating_sub(1));
    let parts =
        (helpers > 0).then(|| json::split::parts(text, whole, options.framing, 1 + helpers)).flatten();
    let read = parts.and_then(|parts| {
        let meter = Meter::new(text, resources);
        let first = *parts.first()?;
        let mut read: Vec<_> = parts.iter().map(|_| Items::default()).collect();
        let outcome = threads::share(
            &mut (),
            &mut vec![(); helpers],
            parts.into_iter().zip(&mut read),
            |(), (part, items)| {
                // The others are appended to the first, which makes room for all at the start.
                let expected = if part.start == first.start { whole } else { part };
                let mut collector = Collector::new(text, expected, options, &meter).map_err(drop)?;
                json::read_part(text, part, options.framing, selector, &mut collector).ok_or(())?;
                collector.finish().map(|finished| *items = finished).map_err(drop)
            },
        );
        outcome.ok().map(|()| read)
    });
    resources.host.release_workers();

    let read = read?;
    resources.reserve(text.len() + 2 * read.iter().map(Items::memory).sum::<usize>()).ok()?;
    let mut items = read.into_iter().reduce(|mut items, later| {
        items.append(later);
        items
    })?;
    items.lengths.push(items.spans.len());
    Some(items)
}

/// A path that no item has is most likely a typing mistake.
fn check_paths(text: &[u8], options: &Options, items: &Items) -> Result<(), Problem> {
    let mut keys = options.order.fields.iter().enumerate();
    let absent = keys.find(|(field, key)| !key.optional && items.present >> field & 1 == 0);
    let Some((_, key)) = absent.filter(|_| !items.spans.is_empty()) else { return Ok(()) };
    let known = json::hints::paths(text, &items.spans);
    let cure = order::hints::for_key(key, &known).unwrap_or_else(|| {
        let fields = json::hints::describe_fields(text, &items.spans, &key.path);
        format!("{fields} Correct the path, or add `:optional` to it if it may be absent from all.")
    });
    Err(Problem::new(
        Code::PathNotFound,
        format!("No item has the path {}. {cure}", quote(&key.path.spelling)),
    ))
}

pub fn warnings(text: &[u8], options: &Options, items: &Items) -> Vec<Warning> {
    let mut warnings = items.sample.warnings(&options.order);
    if options.route != Route::Sort {
        return warnings;
    }
    if let (Some(path), Some(array), false) = (&options.at, items.within, options.indices)
        && json::hints::has_parallel_array(text, path, array, items.spans.len())
    {
        warnings.push(Warning::ParallelArrays);
    }
    if options.framing == Framing::Lines && matches!(items.spans[..], [only] if only.of(text)[0] == b'[') {
        warnings.push(Warning::SingleItem);
    }
    warnings
}
