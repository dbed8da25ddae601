# shellcheck shell=bash
# What the scripts in `.ci` share. They source it from the root of the checkout.
# One unit is optimised once, where several are optimised again when they are joined. Other steps fill the idle core.
export CARGO_INCREMENTAL=0 CARGO_PROFILE_DEV_CODEGEN_UNITS=1
target=$(realpath -m "${CARGO_TARGET_DIR:-target}")

# Starts a step. It prints the time so far on the clock, and that of the processors in the steps before.
step() {
    local fields
    read -ra fields </proc/$BASHPID/stat
    printf '\n== %s (%d s; %d s of work)\n' "$1" "$SECONDS" $(((fields[15] + fields[16]) / 100))
}

# Runs a command on one of the three software drivers.
on() {
    local manifest
    case $1 in
    llvmpipe) WGPU_BACKEND=gl "${@:2}"; return ;;
    lavapipe) manifest=$(dpkg -L mesa-vulkan-drivers | grep 'lvp_icd.*json') ;;
    swiftshader) manifest=$(dpkg -L chromium-common | grep vk_swiftshader_icd.json) ;;
    esac
    WGPU_BACKEND=vulkan VK_ICD_FILENAMES=$manifest "${@:2}"
}

install_packages() {
    dpkg -s "$@" >/dev/null 2>&1 && return
    local root
    root=$([ "$(id -u)" = 0 ] || echo sudo)
    $root apt-get update -qq
    $root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "$@" >/dev/null
}

# CI cannot count on `rustup target add`. Debian's Rust comes with the source of the standard library, and builds
# it for any target. This runs a command with that toolchain in CARGO and RUSTC, and in a target folder of its own.
install_packages rustc-web cargo-web rust-web-src rust-web-clippy lld-22 chromium \
    qemu-user gcc-aarch64-linux-gnu libc6-dev-arm64-cross
with_debian_rust() {
    CARGO=/usr/bin/cargo RUSTC=/usr/bin/rustc RUSTC_BOOTSTRAP=1 CARGO_TARGET_DIR=$target/cross "$@"
}
