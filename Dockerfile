ARG BUILDER=rust:1.95-slim-bookworm

FROM ${BUILDER} AS build
WORKDIR /src
COPY . .
# With --target the flag reaches only the binary, and not the macros that the compiler must load.
RUN --mount=type=cache,target=/usr/local/cargo/registry \
    --mount=type=cache,target=/src/target \
    target="$(rustc --print host-tuple)" \
    && RUSTFLAGS="-C target-feature=+crt-static -C strip=symbols" \
       cargo build --release --locked --bin patsort --target "$target" \
    && cp "target/$target/release/patsort" /patsort

FROM scratch
COPY --from=build /patsort /patsort
USER 65532:65532
ENV PATSORT_LISTEN=0.0.0.0:8080
EXPOSE 8080
HEALTHCHECK --interval=10s --timeout=5s --start-period=5s CMD ["/patsort", "healthcheck"]
ENTRYPOINT ["/patsort"]
