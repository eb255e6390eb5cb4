#!/usr/bin/env bash
# Builds for ARM Linux, and lints for macOS and Windows. It uses Debian's Rust, which has the library for ARM
# and the sources for the others. Usage: checks/release/platforms.sh WHERE_TO_COPY_THE_ARM_BINARY
set -euo pipefail
cd "$(dirname "$0")/../.."
export PATH="/usr/bin:$PATH" CARGO_TARGET_DIR=target/platforms
# The least code that runs is the quickest to compile.
export CARGO_PROFILE_DEV_DEBUG=false CARGO_PROFILE_DEV_OPT_LEVEL=0 CARGO_PROFILE_DEV_DEBUG_ASSERTIONS=false

arm=aarch64-unknown-linux-gnu
CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_LINKER=aarch64-linux-gnu-gcc \
    CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_RUSTFLAGS="-D warnings -C target-feature=+crt-static -C panic=abort" \
    cargo build --locked --quiet --target "$arm"
cp "$CARGO_TARGET_DIR/$arm/debug/patsort" "$1"

# There is no C compiler for these here, so the build scripts of zstd and liblzma are skipped.
# Parquet and Arrow have no code for one platform alone.
flags=()
for target in aarch64-apple-darwin x86_64-pc-windows-gnu; do
    flags+=(--target "$target" --config "target.$target.zstd.rustc-link-lib=[]" --config "target.$target.lzma.rustc-link-lib=[]")
done
RUSTC_BOOTSTRAP=1 cargo clippy --locked --quiet -Zbuild-std --no-default-features --features service "${flags[@]}" -- -D warnings
