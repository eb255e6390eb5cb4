#!/usr/bin/env bash
# The engine's tests under AddressSanitizer, which unlike valgrind runs AVX-512.
set -euo pipefail
cd "$(dirname "$0")/.."

# The flag is unstable, and RUSTC_BOOTSTRAP lets the stable compiler take it.
RUSTC_BOOTSTRAP=1 RUSTFLAGS=-Zsanitizer=address \
    cargo test --locked --no-default-features --target x86_64-unknown-linux-gnu --test engine "$@"
