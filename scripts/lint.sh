#!/bin/sh
set -eu

prettier --log-level warn --check .
git ls-files '*.[ch]' | xargs clang-format --dry-run --Werror
git grep -lE '^#!/bin/(ba)?sh$' -- ':!*.js' ':!*.md' | xargs shellcheck
tsc
eslint --max-warnings 0 .
