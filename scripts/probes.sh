# shellcheck shell=bash
# Whether this machine has what the build and the tests need. A probe does in small what they
# will do, since a program or library of the right name may still not serve. One that fails
# prints why.

has() {
  command -v "$1" >/dev/null
}

lacks() {
  printf '%s\n' "$*"
  return 1
}

# Whether version $1 is older than version $2.
older() {
  [[ $(printf '%s\n' "$2" "$1" | sort -t. -k1,1n -k2,2n -k3,3n | sed -n 1p) != "$2" ]]
}

# Whether the program $1 runs, and does not give a version older than $2.
recent() {
  local banner
  has "$1" || lacks "there is no $1" || return
  banner=$("$1" --version 2>&1 </dev/null) || lacks "$1 does not run: ${banner%%$'\n'*}" || return
  if [[ $banner =~ [[:space:]]([0-9]+\.[0-9]+(\.[0-9]+)?) ]] && older "${BASH_REMATCH[1]}" "$2"; then
    lacks "$(command -v "$1") is version ${BASH_REMATCH[1]}, and $2 or later is needed"
  fi
}

# Runs a command in a temporary folder from which programs may be run, which /tmp may not allow.
in_scratch() (
  for parent in "${TMPDIR:-/tmp}" "$PWD" "${HOME:-/}"; do
    scratch=$(mktemp -d "$parent/.backreach-probe.XXXXXX" 2>/dev/null) || continue
    printf '#!/bin/sh\n' >"$scratch/runs" && chmod +x "$scratch/runs"
    if "$scratch/runs" 2>/dev/null; then
      trap 'rm -rf "$scratch"' EXIT
      cd "$scratch" && "$@"
      exit
    fi
    rm -rf "$scratch"
  done
  lacks "there is no folder to try it in; set TMPDIR"
)

# Builds ./probe with the compiler $1, which may hold flags, from standard input saved as $2.
compiles() {
  local compiler said
  read -ra compiler <<<"$1"
  cat >"$2"
  rm -f probe
  has "${compiler[0]}" || lacks "there is no ${compiler[0]}" || return
  if ! said=$("${compiler[@]}" -o probe "${@:2}" 2>&1) || [[ ! -x probe ]]; then
    lacks "$1 cannot build a small program: ${said%%$'\n'*}"
  fi
}

# Rust links with cc, ring is C, and HiGHS is C++ built by make.
probe_compilers() {
  local c=$'#include <stdlib.h>\nint main(void) { return EXIT_SUCCESS; }'
  compiles cc probe.c <<<"$c" || return
  [[ ${CC:-cc} == cc ]] || compiles "$CC" probe.c <<<"$c" || return
  compiles "${CXX:-c++}" probe.cpp -std=c++11 \
    <<<$'#include <vector>\nint main() { return std::vector<int>(1).at(0); }' || return
  [[ -n ${CMAKE_GENERATOR:-} ]] || recent make 0
}

# The files that bindgen takes for libclang, in the order of its search.
libclang_candidates() (
  shopt -s nullglob
  if [[ -n ${LIBCLANG_PATH+set} && -f $LIBCLANG_PATH ]]; then
    folders=("$(dirname "$LIBCLANG_PATH")")
  elif [[ -n ${LIBCLANG_PATH+set} ]]; then
    folders=("$LIBCLANG_PATH")
  else
    IFS=: read -ra folders <<<"${LD_LIBRARY_PATH:-}:${LIBRARY_PATH:-}"
    if prefix=$("${LLVM_CONFIG_PATH:-llvm-config}" --prefix 2>/dev/null); then
      folders=("$prefix"/{bin,lib,lib64} "${folders[@]}")
    fi
    if xcode=$(xcode-select --print-path 2>/dev/null); then
      folders+=("$xcode"/{,Toolchains/XcodeDefault.xctoolchain/}usr/lib)
    fi
    folders+=(/usr/local/{opt/,}llvm*/lib* /usr{/local,}/lib*{/*/*,/*,}/)
  fi
  for folder in "${folders[@]}"; do
    [[ -n $folder ]] || continue
    for file in "${folder%/}"/libclang{.so,-*.so,.so.*,-*.so.*,.dylib}; do
      # libclang-cpp is another library, which many packages bring.
      [[ -f $file && ${file##*/} != *-cpp.* ]] || continue
      [[ ! -f ${LIBCLANG_PATH:-} || ${file##*/} == "${LIBCLANG_PATH##*/}" ]] || continue
      printf '%s\n' "$file"
    done
  done
)

# Of those, the first with the highest version in its name.
libclang_file() {
  local file version best='' highest=0
  while read -r file; do
    version=0
    if [[ ${file##*/} =~ ^libclang(-|\.so\.)([0-9]+(\.[0-9]+)*) ]]; then version=${BASH_REMATCH[2]}; fi
    if [[ -z $best ]] || older "$highest" "$version"; then best=$file highest=$version; fi
  done < <(libclang_candidates)
  printf '%s\n' "$best"
}

# bindgen loads libclang to read HiGHS's C header, and only after HiGHS is compiled.
probe_libclang() {
  local library folder flags
  library=$(libclang_file)
  [[ -n $library ]] || lacks "there is no libclang${LIBCLANG_PATH+ in LIBCLANG_PATH}" || return
  compiles cc probe.c -ldl <"$1" || return
  read -ra flags <<<"${BINDGEN_EXTRA_CLANG_ARGS:-}"
  # Like bindgen, take the folders of headers from clang, if that is installed.
  while read -r folder; do
    flags+=(-isystem "$folder")
  done < <("${CLANG_PATH:-clang}" -E -x c -v - </dev/null 2>&1 |
    sed -n '/^#include <...> search/,/^End of search/s/^ //p')
  printf '#include <%s.h>\n' stddef stdint inttypes >probe.h
  ./probe "$library" probe.h ${flags[@]+"${flags[@]}"} 2>/dev/null
}

# Backreach takes the first folder that holds both programs. A lone initdb is often a wrapper.
probe_postgres() {
  local folder folders
  IFS=: read -ra folders <<<"$PATH"
  for folder in "${folders[@]}" "$@" "$(pg_config --bindir 2>/dev/null)"; do
    if [[ $folder == /* && -f $folder/initdb && -f $folder/postgres ]]; then
      recent "$folder/initdb" 0 && recent "$folder/postgres" 0
      return
    fi
  done
  lacks 'no folder holds both initdb and postgres'
}

# Whether the machine has what this Debian package provides, however it was installed.
provided() {
  local here packaged=() folder
  here=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)
  case $1 in
    build-essential) in_scratch probe_compilers ;;
    cmake) recent "${CMAKE:-cmake}" 3.15 ;;
    libclang-dev) in_scratch probe_libclang "$here/probe-libclang.c" ;;
    postgresql)
      for folder in /usr/pgsql-*/bin /usr/lib/postgresql/*/bin; do
        packaged=("$folder" ${packaged[@]+"${packaged[@]}"})
      done
      probe_postgres "${packaged[@]}"
      ;;
    # Ubuntu's is a script that asks for a snap.
    chromium) recent "${BACKREACH_CHROMIUM:-chromium}" 0 ;;
    iproute2) has ip || lacks 'there is no ip' ;;
    nginx | pgbouncer) has "$1" || has "/usr/sbin/$1" || lacks "there is no $1" ;;
    python3-venv) python3 -c 'import ensurepip' 2>/dev/null || lacks 'python3 has no ensurepip' ;;
    *) has "$1" || lacks "there is no $1" ;;
  esac
}
