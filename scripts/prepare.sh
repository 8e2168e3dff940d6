# shellcheck shell=bash
# What scripts/run, scripts/test and .ci/run share: system packages, Rust and the build.

# With CDPATH, cd prints where it went.
unset CDPATH
checkout=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
shared=${BACKREACH_SHARED:-../shared}
[[ $shared == /* ]] || shared=$checkout/$shared

fail() {
  printf 'error: %s\n' "$*" >&2
  exit 1
}

has() {
  command -v "$1" >/dev/null
}

exists() {
  local pattern
  for pattern in "$@"; do
    compgen -G "$pattern" >/dev/null && return
  done
  return 1
}

# Whether the machine has what this Debian package provides, however it was installed.
provided() {
  case $1 in
    build-essential) has cc && has c++ && has make ;;
    libclang-dev)
      exists "${LIBCLANG_PATH:-/usr/lib}/libclang[.-]*" '/usr/lib/llvm*/lib/libclang[.-]*so*' \
        '/usr/lib64/libclang.so*' '/Library/Developer/CommandLineTools/usr/lib/libclang.dylib'
      ;;
    postgresql) has initdb || exists '/usr/lib/postgresql/*/bin/initdb' '/usr/pgsql-*/bin/initdb' ;;
    iproute2) has ip ;;
    python3-venv) python3 -c 'import ensurepip' 2>/dev/null ;;
    *) has "$1" ;;
  esac
}

# Names those of the given Debian packages that are missing, and installs them.
need_packages() {
  local package missing=() as_root=(env)
  for package in "$@"; do
    provided "$package" || missing+=("$package")
  done
  ((${#missing[@]})) || return 0
  printf 'Missing system packages: %s\n' "${missing[*]}" >&2
  has apt-get || fail "install your system's equivalents of these Debian packages, then run this again"
  if ((EUID != 0)); then
    has sudo || fail "as root, run: apt-get install ${missing[*]}"
    as_root=(sudo)
  fi
  # An index that fails to refresh may still serve.
  "${as_root[@]}" apt-get update >&2 || true
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
    apt-get install --yes --no-install-recommends "${missing[@]}" >&2 ||
    fail "the installation failed; as root, run: apt-get install ${missing[*]}"
}

# Rust is the user's to install: Debian's is too old. Cargo itself names a version that is too old.
need_rust() {
  has cargo || PATH=${CARGO_HOME:-${HOME:-}/.cargo}/bin:$PATH
  has cargo || fail "Rust is not installed; get it from https://rustup.rs and run this again"
}

# Cargo in the checkout with the one profile, so that running and testing share a build.
release() {
  (cd "$checkout" && cargo "$1" --release --locked "${@:2}")
}

# The browser driver needs a later Node.js than Debian 12 has.
has_node() {
  has npm && has node && node -e 'process.exit(parseInt(process.versions.node) < 20 ? 1 : 0)'
}

# The dashboard's linters and browser driver. The binary needs none of them.
need_node_modules() {
  has_node || fail 'install Node.js 20 or later, with npm, from https://nodejs.org'
  [[ $checkout/node_modules/.package-lock.json -nt $checkout/package-lock.json ]] ||
    (cd "$checkout" && npm ci --ignore-scripts --no-audit --no-fund >&2)
}

# Builds the binary, and sets `backreach` to its path.
build() {
  need_rust
  need_packages build-essential cmake libclang-dev "$@"
  release build >&2
  local target
  target=$(cd "$checkout" && cargo metadata --format-version 1 --no-deps |
    sed 's/.*"target_directory":"\([^"]*\)".*/\1/')
  # shellcheck disable=SC2034 # The scripts that source this file use it.
  backreach=$target/release/backreach
}
