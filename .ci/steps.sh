# What .ci/run and .ci/release share. Each defines its steps as functions `step_NAME`, and `all_steps`.
# shellcheck shell=bash
set -euo pipefail
cd "$(dirname "$0")/.."
script=".ci/$(basename "$0")"
PATSORT_DATA="$(realpath "${PATSORT_DATA:-../shared/data}")"
export PATSORT_DATA CARGO_INCREMENTAL=0 CARGO_PROFILE_DEV_DEBUG=false
PATH="$PWD/target/checks-venv/bin:$PWD/checks/node_modules/.bin:$PATH"
mkdir -p target

as_root() { if ((EUID == 0)); then "$@"; else sudo --preserve-env "$@"; fi; }

# Shows the command's output only if it fails.
quietly() {
    "$@" >target/install.log 2>&1 || { cat target/install.log; return 1; }
}

install_packages() {
    quietly as_root apt-get update -qq
    quietly as_root env DEBIAN_FRONTEND=noninteractive apt-get install -qq --no-install-recommends "$@"
}

install_python_tools() {
    python3 -m venv target/checks-venv
    quietly target/checks-venv/bin/pip install --requirement checks/requirements.txt
}

# The wheel is made from the source archive, which shows that the archive is complete.
install_wheel() {
    rm -rf target/wheels
    # With maturin's fixed date on the sources, cargo would take an earlier build for a current one.
    SOURCE_DATE_EPOCH="$(date +%s)" maturin sdist --out target/wheels
    CARGO_TARGET_DIR="$PWD/target" \
        pip wheel --quiet --no-deps --no-build-isolation --wheel-dir target/wheels target/wheels/*.tar.gz
    pip install --quiet --no-deps --force-reinstall target/wheels/*.whl
}

# Many checks mostly wait. Those of one file share their servers and their builds, so they stay together.
run_checks() { pytest --numprocesses 3 --dist loadfile --durations 15 "$@"; }

in_turn() {
    for step in "$@"; do
        printf '\n== %s (at %d s)\n' "$step" "$SECONDS"
        TIMEFORMAT="== $step took %0R s, and of processor time %0U s + %0S s"
        time "step_$step"
    done
}

# Much of a step waits, or uses one core. So steps with a build folder of their own run in lanes beside each other.
# Each argument is the steps of one lane. The first has priority, as its tests should not be starved.
side_by_side() {
    local lanes=() niceness=0 status=0 steps
    for lane in "$@"; do
        read -ra steps <<<"$lane"
        nice -n "$niceness" bash "$script" "${steps[@]}" >"target/${steps[0]}.log" 2>&1 &
        lanes+=("$!")
        niceness=10
    done
    for lane in "$@"; do
        wait "${lanes[0]}" || status=$?
        lanes=("${lanes[@]:1}")
        cat "target/${lane%% *}.log"
    done
    return "$status"
}

main() {
    if (($# > 0)); then in_turn "$@"; else all_steps; fi
    printf '\n== Passed: %s (in %d s)\n' "${*:-all}" "$SECONDS"
}
