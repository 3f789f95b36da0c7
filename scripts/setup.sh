#!/bin/sh
# Installs what is missing of cmake, make, a C++ compiler and libclang, for HiGHS, and of Python, for the package's tests.
set -eu

has() { command -v "$1" >/dev/null 2>&1; }

has_libclang() {
    [ -n "${LIBCLANG_PATH:-}" ] && return 0
    # Without clang's own headers, libclang cannot read those of HiGHS.
    find /usr/lib/llvm*/lib /usr/lib /usr/lib64 -maxdepth 1 -name 'libclang*.so*' ! -name '*-cpp*' 2>/dev/null | grep -q . &&
        find /usr/lib/llvm*/lib/clang /usr/lib/clang /usr/lib64/clang -name stddef.h 2>/dev/null | grep -q .
}

as_root() {
    if [ "$(id -u)" -eq 0 ]; then "$@"; else sudo "$@"; fi
}

if [ "$(uname)" = Darwin ]; then
    # Apple's command-line tools, which Rust needs too, hold the rest.
    has cmake || brew install cmake
elif has cmake && has make && has c++ && has_libclang && python3 -c 'import ensurepip' 2>/dev/null; then
    :
elif has apt-get; then
    as_root apt-get update
    as_root env DEBIAN_FRONTEND=noninteractive apt-get install --yes --no-install-recommends cmake make g++ libclang-dev python3-venv
elif has dnf; then
    as_root dnf install --assumeyes cmake make gcc-c++ clang-devel python3
else
    echo "Install cmake, make, a C++ compiler, libclang and Python with your package manager." >&2
    exit 1
fi
