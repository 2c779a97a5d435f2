#!/bin/bash
# better-sqlite3, whose source is in /work, as its binding.gyp would build it.
set -euo pipefail

mapfile -t defines < <(sed -n "s/^ *'\([A-Z].*\)',$/-D\1/p" deps/defines.gypi)
flags=(-O2 -fPIC -pthread -DNDEBUG -D_FILE_OFFSET_BITS=64 -Ideps/sqlite3)

"$TRIPLET-gcc" "${flags[@]}" "${defines[@]}" -w -c deps/sqlite3/sqlite3.c &
"$TRIPLET-g++" "${flags[@]}" -std=c++20 -fno-rtti -fno-exceptions -I/in/node/include/node \
  -DBUILDING_NODE_EXTENSION -DNODE_GYP_MODULE_NAME=better_sqlite3 -c src/better_sqlite3.cpp
wait $!
"$TRIPLET-ar" rcs sqlite3.a sqlite3.o
"$TRIPLET-g++" -shared -pthread -s -Wl,-Bsymbolic -Wl,--exclude-libs,ALL -o /out/better_sqlite3.node \
  better_sqlite3.o sqlite3.a
