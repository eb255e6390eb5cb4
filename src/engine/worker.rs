//! What one thread of a sort owns.

use super::kernel::Kernel;
use super::scratch::Scratch;
use super::settings::Settings;
use super::tree::Walker;

pub struct Worker<'s, K: Kernel> {
    pub settings: &'s Settings,
    pub kernel: K,
    pub walker: Walker<'s>,
    pub scratch: Scratch<K::Item>,
}

impl<'s, K: Kernel> Worker<'s, K> {
    pub fn new(settings: &'s Settings, kernel: K) -> Self {
        Self { settings, kernel, walker: Walker::new(&settings.cache), scratch: Scratch::default() }
    }
}
