# shellcheck shell=bash
# What a binary that is handed on must carry.

# The licence files of every library that is linked into package $1, those of bundled C and C++
# too. It needs jq, and the checkout as the working folder.
third_party_licenses() {
  local linked crate licence manifest file
  linked=$(cargo tree --locked --package "$1" --edges normal,no-proc-macro --prefix none |
    cut -d' ' -f1,2)
  cargo metadata --locked --format-version 1 --filter-platform "$(rustc --print host-tuple)" |
    jq --raw-output --arg linked "$linked" '.packages[] | select(.source) |
      "\(.name) v\(.version)" as $crate | select($crate | IN($linked | split("\n")[])) |
      [$crate, .license // "see below", .manifest_path] | @tsv' |
    while IFS=$'\t' read -r crate licence manifest; do
      printf '\n======== %s: %s\n' "$crate" "$licence"
      find "${manifest%/*}" -maxdepth 4 -type f -iregex '.*/\(licen[cs]e\|copying\|notice\)[^/]*' |
        LC_ALL=C sort | while read -r file; do
        printf '\n-------- %s\n\n' "${file#"${manifest%/*}"/}"
        cat "$file"
      done
    done
}
