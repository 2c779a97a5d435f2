#!/bin/bash
# Debian's kernel, boot firmware, U-Boot and BusyBox, unpacked. Installing them would take minutes of emulation.
set -euo pipefail

apt-get update
image=$(apt-cache depends linux-image-arm64:arm64 | grep -om1 'linux-image-[0-9][^:]*')
release=${image#linux-image-}
abi=${release%-arm64}
source=linux-source-$(cut -d. -f1,2 <<<"$release")

apt-get download "$image:arm64" raspi-firmware u-boot-rpi:arm64 busybox-static:arm64
for package in *.deb; do
  # shellcheck disable=SC2016
  dpkg-deb --showformat='${Package}\t${Version}\n' --show "$package" >>/out/packages.tsv
done
apt-get download "linux-headers-$release:arm64" "linux-headers-$abi-common" "linux-kbuild-$abi" "$source"
for package in *.deb; do dpkg-deb --extract "$package" /out; done

mkdir /out/codecs
tar --extract --file "/out/usr/src/$source.tar.xz" --directory /out/codecs --strip-components=4 \
  --wildcards '*/sound/soc/codecs/pcm512x*' '*/sound/soc/codecs/wm8804.h'
rm "/out/usr/src/$source.tar.xz"
echo "$release" >/out/release
