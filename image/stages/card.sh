#!/bin/bash
# The whole card.
set -euo pipefail

release=$(cat /in/parts/release)

mkdir boot input
cp /in/parts/usr/lib/raspi-firmware/{bootcode.bin,start.elf,fixup.dat,start4.elf,fixup4.dat} boot
cp /in/parts/usr/share/doc/raspi-firmware/copyright boot/firmware-licence.txt
cp /in/parts/usr/lib/u-boot/rpi_arm64/u-boot.bin /in/slot/packages.tsv boot
cp /project/image/boot/{config.txt,cmdline.txt,moonlet.conf} boot
# Raspberry Pi Imager 1.9 fills in this file if it is there. Otherwise it would change how Linux starts.
: >boot/user-data
for board in /project/hardware/boards/*.json; do
  tree=$(jq -r .deviceTree "$board")
  cp "/in/parts/usr/lib/linux-image-$release/broadcom/$tree" boot
  # U-Boot reads uboot.env from mmc 0, which on a Pi 4 would otherwise be the Wi-Fi chip's controller.
  fdtput -t s "boot/$tree" /aliases mmc0 "$(jq -r .cardController "$board")"
  [[ -z $(fdtget -l "boot/$tree" mmc0) && $(fdtget "boot/$tree" mmc0 status) == okay ]] ||
    { echo "mmc0 of $tree is not its card slot" >&2 && exit 1; }
  jq -r '"\n# \(.name)\n[board-type=\(.boardType)]\ndevice_tree=\(.deviceTree)\n[all]"' "$board" >>boot/config.txt
done
mkimage -A arm64 -T script -C none -d /project/image/boot/choose-slot.cmd boot/boot.scr
mkenvimage -s 0x4000 -o boot/uboot.env /project/image/boot/uboot-env.txt

ln -s /in/slot/slot.img input
mkfs.ext4 -q -T default -b 4096 -i 65536 -m 1 -L moonlet-data input/data.ext4 128M
genimage --config /project/image/genimage.cfg --rootpath boot --inputpath input --outputpath images --tmppath scratch
mv images/card.img /out
