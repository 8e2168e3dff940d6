# shellcheck shell=bash
# What the scripts share: system packages, Rust and the build.

# With CDPATH, cd prints where it went.
unset CDPATH
checkout=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
shared=${BACKREACH_SHARED:-../shared}
[[ $shared == /* ]] || shared=$checkout/$shared

fail() {
  printf 'error: %s\n' "$*" >&2
  exit 1
}

# shellcheck source=scripts/probes.sh
source "$checkout/scripts/probes.sh"

# Names those of the given Debian packages that are missing, and installs them.
need_packages() {
  local package reason missing=() as_root=(env)
  for package in "$@"; do
    reason=$(provided "$package") && continue
    missing+=("$package")
    printf 'Missing system package %s: %s\n' "$package" "$reason" >&2
  done
  ((${#missing[@]})) || return 0
  has apt-get ||
    fail "install your system's equivalents of the Debian packages ${missing[*]}, then run this again"
  if ((EUID != 0)); then
    has sudo || fail "as root, run: apt-get install ${missing[*]}"
    as_root=(sudo)
  fi
  # An index that fails to refresh may still serve.
  "${as_root[@]}" apt-get update >&2 || true
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
    apt-get install --yes --no-install-recommends "${missing[@]}" >&2 ||
    fail "the installation failed; as root, run: apt-get install ${missing[*]}"
  # The distribution's may be too old, or PATH or a variable may put another before it.
  for package in "${missing[@]}"; do
    reason=$(provided "$package") ||
      fail "$package is installed, but $reason; mend or replace that, then run this again"
  done
}

# Rust is the user's to install: Debian's is too old, and may come before rustup's in PATH.
need_rust() {
  local least reason rustup=${CARGO_HOME:-${HOME:-}/.cargo}/bin
  least=$(sed -n 's/^rust-version = "\(.*\)"/\1/p' "$checkout/Cargo.toml")
  (cd "$checkout" && recent cargo "$least" >/dev/null) || PATH=$rustup:$PATH
  reason=$(cd "$checkout" && recent cargo "$least") ||
    fail "$reason; get Rust $least or later from https://rustup.rs, or run: rustup update stable"
}

# What a build needs, and the given packages.
need_build_tools() {
  need_rust
  need_packages build-essential cmake libclang-dev "$@"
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

# Makes the virtual environment $1 with the packages of the file $2, unless it has them.
need_venv() {
  cmp -s "$2" "$1/installed" && return
  need_packages python3-venv
  python3 -m venv --clear "$1"
  "$1/bin/pip" install --quiet --no-compile --only-binary :all: --requirement "$2" >&2
  cp "$2" "$1/installed"
}

# Builds the binary, and sets `backreach` to its path.
build() {
  need_build_tools "$@"
  release build >&2
  local target
  target=$(cd "$checkout" && cargo metadata --format-version 1 --no-deps |
    sed 's/.*"target_directory":"\([^"]*\)".*/\1/')
  # shellcheck disable=SC2034 # The scripts that source this file use it.
  backreach=$target/release/backreach
}
