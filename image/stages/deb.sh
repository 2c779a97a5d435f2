#!/bin/bash
# moonlet's Debian package. Node, FFmpeg, libFLAC and libnfs go in it, since their versions differ between releases.
set -euo pipefail

home=tree/usr/lib/moonlet
doc=tree/usr/share/doc/moonlet
system_libraries=/usr/lib/$TRIPLET

build() {
  local missing=()
  for library in $LIBRARIES; do
    dpkg --status "$library:$ARCHITECTURE" &>/dev/null || missing+=("$library:$ARCHITECTURE")
  done
  if ((${#missing[@]})); then
    apt-get update
    DEBIAN_FRONTEND=noninteractive apt-get install --yes --no-install-recommends "${missing[@]}"
  fi
  mkdir source
  cp -r /project/{package.json,scripts,src} source
  ln -s /in/npm/node_modules source
  # shellcheck disable=SC2016
  CC=$TRIPLET-gcc CFLAGS='-Werror -s -Wl,--disable-new-dtags,-rpath,$ORIGIN/../../lib' \
    PKG_CONFIG=$TRIPLET-pkg-config PKG_CONFIG_PATH=/in/ffmpeg/lib/pkgconfig \
    /in/host-node/bin/node source/scripts/build.js
}

# bundled NAME VERSION LICENCE LICENCE_FILE...
bundled() {
  printf 'moonlet/%s\t%s\t%s\n' "$1" "$2" "$3" >>$doc/bundled.tsv
  install -Dm644 --target-directory "$doc/licences/$1" "${@:4}"
}

# bundle_library FILE_PATTERN LICENCE
bundle_library() {
  local file package
  file=$(compgen -G "$system_libraries/$1")
  package=$(dpkg --search "$file" | cut -d: -f1)
  cp --dereference "$file" $home/lib
  # shellcheck disable=SC2016
  bundled "$package" "$(dpkg-query --show --showformat='${Version}' "$package:$ARCHITECTURE")" "$2" \
    "/usr/share/doc/$package/copyright"
}

lay_out_program() {
  mkdir -p $home/{bin,build,lib} $doc tree/usr/bin
  printf 'Package\tVersion\tLicences\n' >$doc/bundled.tsv
  cp -r source/{dist,package.json} /project/hardware $home
  cp -r source/build/addons $home/build
  sed '1s| node | /usr/lib/moonlet/bin/node |' /project/bin/moonlet.cjs | install /dev/stdin $home/bin/moonlet.cjs
  ln -s ../lib/moonlet/bin/moonlet.cjs tree/usr/bin/moonlet

  "$TRIPLET-strip" -o $home/bin/node /in/node/bin/node
  rm $home/dist/*.cache
  # Another processor's Node runs here only through qemu-user. Without the cache, moonlet just starts more slowly.
  $home/bin/node source/scripts/code-cache.js $home/dist <$home/dist/main.cjs || echo "The package gets no code cache."
  bundled node "$NODE_VERSION" 'MIT and others' /in/node/LICENSE
  find /in/ffmpeg/lib -regex '.*\.so\.[0-9]+' -exec cp --dereference --target-directory $home/lib {} +
  bundled ffmpeg "$(cat /in/ffmpeg/VERSION)" LGPL-2.1-or-later /in/ffmpeg/COPYING.LGPLv2.1
  bundle_library 'libFLAC.so.??' BSD-3-Clause
  bundle_library 'libnfs.so.??' LGPL-2.1-or-later
  bundle_library libmpg123.so.0 LGPL-2.1-only
  bundle_library libwavpack.so.1 BSD-3-Clause
  bundle_library libjpeg.so.62 'IJG and BSD-3-Clause'
  bundle_library libpng16.so.16 libpng-2.0

  while IFS=$'\t' read -r folder locked licence; do
    mkdir -p "$(dirname "$home/$folder")"
    cp -rT "/in/npm/$folder" "$home/$folder"
    mapfile -t texts < <(find "/in/npm/$folder" -maxdepth 1 -iname 'licen[cs]e*' -o -name package.json -path "*/$folder/package.json")
    bundled "${folder##*node_modules/}" "$locked" "$licence" "${texts[@]}"
  done <npm.tsv
  rm -r $home/node_modules/better-sqlite3/{deps,src}
  install -Dm644 --target-directory $home/node_modules/better-sqlite3/build/Release /in/sqlite/better_sqlite3.node
}

lay_out_system_files() {
  install -Dm644 --target-directory tree/usr/lib/systemd/system /project/systemd/moonlet.{service,socket}
  install -Dm644 --target-directory tree/usr/lib/systemd/user /project/systemd/user/moonlet.service /project/systemd/moonlet.socket
  install -Dm644 /project/systemd/sysusers.conf tree/usr/lib/sysusers.d/moonlet.conf
  gzip -9n </project/image/package/moonlet.1 | install -Dm644 /dev/stdin tree/usr/share/man/man1/moonlet.1.gz
  install -m644 /project/image/package/copyright $doc
  install -D --target-directory tree/DEBIAN /project/image/package/{postinst,prerm,postrm}
}

# shared_library_dependencies FILE...
shared_library_dependencies() {
  mkdir -p debian
  touch debian/control
  CC=$TRIPLET-gcc DEB_HOST_ARCH=$ARCHITECTURE dpkg-shlibdeps -O --warnings=0 --ignore-missing-info -l$home/lib \
    "$@" | sed 's/^shlibs:Depends=//'
}

build
lay_out_program
lay_out_system_files
dependencies=$(shared_library_dependencies $home/bin/node $home/lib/* $home/build/addons/*.node /in/sqlite/*.node)
optional=$(shared_library_dependencies $home/build/addons/{archive,cdda,gme} | sed -E 's/libc6 [^,]*, //')
sed -e "s/@VERSION@/$VERSION/; s/@ARCHITECTURE@/$ARCHITECTURE/; s/@SIZE@/$(du -sk tree | cut -f1)/" \
  -e "s/@LIBRARIES@/$dependencies/; s/@OPTIONAL@/$optional/" /project/image/package/control >tree/DEBIAN/control
chmod -R u=rwX,go=rX tree
(cd tree && find usr -type f -print0 | sort -z | xargs -0 md5sum >DEBIAN/md5sums)
dpkg-deb --root-owner-group -Zzstd -z12 --build tree /out
