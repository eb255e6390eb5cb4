#!/usr/bin/env bash
# Builds the real Dockerfile with buildah, sorts through the result and stops it. It needs root,
# but no Docker engine and no image registry: the builder's base is assembled here.
# Usage: checks/release/image.sh [WHERE_TO_COPY_THE_BINARY]
set -euo pipefail
cd "$(dirname "$0")/../.."
work="$(mktemp -d)"
chmod 755 "$work"
export TMPDIR="$work" BUILDAH_ISOLATION=chroot BUILDAH_FORMAT=docker
buildah=(buildah --storage-driver vfs --root "$work/storage" --runroot "$work/run")
server=""
trap '[[ -z $server ]] || kill "$server"; rm -rf --one-file-system "$work"' EXIT

fail() { echo "image.sh: $1" >&2; exit 1; }
setting() { "${buildah[@]}" inspect --type image --format "{{.Docker.Config.$1}}" patsort; }

# What the official Rust image provides: Debian, a linker and the toolchain. The crates are added.
base="$("${buildah[@]}" from scratch)"
root="$("${buildah[@]}" mount "$base")"
debootstrap --variant=minbase --include=gcc,libc6-dev bookworm "$root" >"$work/debootstrap.log" ||
    fail "$(tail "$work/debootstrap.log")"
rm -r "$root"/var/cache/apt "$root"/var/lib/apt/lists
cp -a "$(rustc --print sysroot)"/{bin,lib} "$root/usr/local/"
mkdir "$root/usr/local/cargo"
cargo vendor --locked "$root/vendor" 2>/dev/null | sed "s|$root||" >"$root/usr/local/cargo/config.toml"
"${buildah[@]}" config --env CARGO_HOME=/usr/local/cargo --env CARGO_NET_OFFLINE=true --env CARGO_TERM_QUIET=true \
    --env PATH=/usr/local/bin:/usr/bin:/bin "$base"
"${buildah[@]}" commit --quiet --rm "$base" builder

build=("${buildah[@]}" build --pull-never --build-arg BUILDER=localhost/builder)
"${build[@]}" --tag patsort .

container="$("${buildah[@]}" from --pull-never patsort)"
files="$("${buildah[@]}" mount "$container")"
size="$(du --summarize --bytes "$files" | cut -f1)"
[[ $(find "$files" -type f) == "$files/patsort" ]] || fail "the image holds more than the binary"
((size <= 25000000)) || fail "the image is $size bytes"
[[ $(setting Env) == *PATSORT_LISTEN=0.0.0.0:8080* ]] || fail "the image does not listen on every address"
read -ra entrypoint <<<"$(setting Entrypoint | tr -d '[]')"
read -ra healthcheck <<<"$(setting Healthcheck.Test | tr -d '[]')"

# The log is read before the run may have opened it.
touch "$work/log"
# A chroot shares the host's network, so this run takes a free port on loopback.
"${buildah[@]}" run --env PATSORT_LISTEN=127.0.0.1:0 "$container" -- "${entrypoint[@]}" 2>"$work/log" &
runner=$!
for _ in {1..100}; do
    address="$(sed -n 's|.*listening on http://\([0-9.:]*\).*|\1|p' "$work/log")"
    [[ -z $address ]] || break
    sleep 0.1
done
[[ -n $address ]] || fail "the service did not start: $(cat "$work/log")"
server=$runner
while child="$(pgrep --parent "$server")"; do server=$child; done

user="$(stat --format %u "/proc/$server")"
((user != 0)) || fail "the service runs as root"
[[ $(curl -sS "$address/sort?locale=sv" -d '["ä","z",3,1]') == '[1,3,"z","ä"]' ]] || fail "the sort is wrong"
"${buildah[@]}" run --env PATSORT_LISTEN="$address" "$container" -- "${healthcheck[@]:1}" || fail "the health check failed"
kill -TERM "$server"
server=""
wait "$runner" || fail "the service did not exit with 0"

mkdir "$work/folder"
seq 1500000 >"$work/folder/in.txt"
chown -R 1000:1000 "$work/folder"
"${buildah[@]}" run --user 1000:1000 --volume "$work/folder:/data" "$container" -- \
    "${entrypoint[@]}" sort in.txt --memory-budget 8MiB --stats -o out.txt 2>"$work/log" || fail "$(cat "$work/log")"
grep -q 'spilled=[1-9]' "$work/log" || fail "the command did not spill"
LC_ALL=C sort "$work/folder/in.txt" | cmp - "$work/folder/out.txt" || fail "the command's sort is wrong"

# Other sources with older times must be compiled, and not taken for those in the cache.
mkdir "$work/older"
cp -a Dockerfile Cargo.toml Cargo.lock openapi.yaml src tests benches "$work/older"
echo 'compile_error!("compiled anew");' >"$work/older/src/lib.rs"
touch -d 2020-01-01 "$work/older/src/lib.rs"
"${build[@]}" "$work/older" &>"$work/log" && fail "a stale binary came from the cache"
grep -q "error: compiled anew" "$work/log" || fail "$(tail "$work/log")"

[[ $# == 0 ]] || cp "$files/patsort" "$1"
echo "The image is $size bytes. It sorted as user $user, passed its health check, stopped cleanly and sorted a mounted file."
