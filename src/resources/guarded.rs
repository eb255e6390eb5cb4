//! Attaching a guard, such as a memory charge, to bytes so that the guard lives as long as the bytes do.

use bytes::Bytes;

/// Returns the bytes in a form that keeps `guard` alive until the last reference to them is dropped.
pub fn guarded(bytes: impl AsRef<[u8]> + Send + 'static, guard: impl Send + 'static) -> Bytes {
    struct Guarded<B, G> {
        bytes: B,
        _guard: G,
    }
    impl<B: AsRef<[u8]>, G> AsRef<[u8]> for Guarded<B, G> {
        fn as_ref(&self) -> &[u8] {
            self.bytes.as_ref()
        }
    }
    Bytes::from_owner(Guarded { bytes, _guard: guard })
}
