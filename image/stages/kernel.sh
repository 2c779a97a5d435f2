#!/bin/bash
# The kernel, with the modules that a Pi can use and those that Debian lacks.
set -euo pipefail

release=$(cat /in/parts/release)
modules=usr/lib/modules/$release
patterns() { grep -v '^#' "/project/image/kernel/$1"; }

cp /in/parts/codecs/* /project/image/kernel/{Kbuild,*.c} .
# The chip's volume goes up to +24 dB, which clips. This ends the control at 0 dB.
sed -i -e 's/^SOC_DOUBLE_R_TLV("Digital Playback Volume"/SOC_DOUBLE_R_RANGE_TLV("Digital Playback Volume"/' \
  -e 's/PCM512x_DIGITAL_VOLUME_3, 0, 255, 1, digital_tlv/PCM512x_DIGITAL_VOLUME_3, 0, 48, 255, 1, digital_tlv/' pcm512x.c
grep -q '0, 48, 255, 1, digital_tlv' pcm512x.c
mount --bind /in/parts/usr/src /usr/src
ln -sfn /in/parts/usr/lib/linux-kbuild-* /usr/lib/
make -C "/usr/src/linux-headers-$release" M=/work KCFLAGS=-Werror CONFIG_DEBUG_INFO_BTF_MODULES= modules

mkdir -p all/usr/lib/modules "/out/$modules/updates"
ln -s usr/lib all/lib
ln -s usr/lib /out/lib
cp -a "/in/parts/$modules" "all/$modules"
depmod --basedir all "$release"
aarch64-linux-gnu-strip --strip-debug ./*.ko
cp ./*.ko "/out/$modules/updates"

cd "all/$modules"
# A line of modules.dep is a module and then all that it needs.
lines_for() { patterns "$1" | sed 's/^/^/'; }
{
  grep -vEf <(lines_for unwanted-modules.txt) modules.dep
  grep -Ef <(lines_for wanted-modules.txt) modules.dep
} | tr -d : | tr ' ' '\n' | sort -u | xargs cp --parents --target-directory "/out/$modules"
cp modules.{builtin,builtin.modinfo,order} "/out/$modules"
# The file system compresses them, and the Pi unpacks its LZ4 much faster than xz.
find "/out/$modules" -name '*.xz' -print0 | xargs -0 -P "$(nproc)" -n 100 unxz
depmod --basedir /out "$release"

gzip -9 <"/in/parts/boot/vmlinuz-$release" >/out/kernel.gz
