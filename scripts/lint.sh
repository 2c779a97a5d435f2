#!/bin/sh
set -eu

prettier --log-level warn --check .
git ls-files '*.[ch]' '*.cc' | xargs clang-format --dry-run --Werror
git grep -lE '^#!/bin/(ba)?sh$' -- ':!*.js' ':!*.md' | xargs shellcheck
node scripts/check-imports.js
tsc
tsc --project src/web/client
eslint --max-warnings 0 .
