ARG BUILDER=rust:1.95-slim-bookworm

FROM ${BUILDER} AS build
WORKDIR /src
COPY . .
# Cargo goes by file times, which COPY keeps, so the cache must forget our own crate.
# With --target the flags reach only the binary, and not the macros that the compiler must load.
# Packed relocations save over a megabyte. A linker that lacks them ignores the flag.
RUN --mount=type=cache,target=/usr/local/cargo/registry,sharing=locked \
    --mount=type=cache,target=/src/target,sharing=locked \
    target="$(rustc --print host-tuple)" \
    && cargo clean --release --locked --package patsort --target "$target" \
    && RUSTFLAGS="-C target-feature=+crt-static -C strip=symbols -C link-arg=-Wl,-z,pack-relative-relocs" \
       cargo build --release --locked --bin patsort --target "$target" \
    && mkdir /image && mkdir -m 1777 /image/tmp /image/data \
    && cp "target/$target/release/patsort" /image/

FROM scratch
# /tmp is for input larger than memory, and /data for the folder that `sort` works in.
COPY --from=build /image/ /
WORKDIR /data
USER 65532:65532
ENV PATSORT_LISTEN=0.0.0.0:8080
EXPOSE 8080
HEALTHCHECK --interval=10s --timeout=5s --start-period=5s CMD ["/patsort", "healthcheck"]
ENTRYPOINT ["/patsort"]
