#!/bin/bash
# A system slot: the root file system, followed by what U-Boot loads.
set -euo pipefail

release=$(cat /in/parts/release)

install_moonlet() {
  cp -a /in/base root
  # Its files outlast every update, so its number must not change.
  echo 'u moonlet 900 "moonlet music player" /var/lib/moonlet' | systemd-sysusers --root=/work/root -
  cp /in/package/*.deb root/tmp/moonlet.deb
  chroot root dpkg --path-include='/usr/share/doc/moonlet*' --install /tmp/moonlet.deb
  rm root/tmp/moonlet.deb
}

configure_system() {
  cp -a /in/kernel/usr root
  cp --recursive /project/image/rootfs/. root
  cp /in/parts/usr/lib/firmware/brcm/brcmfmac43456-sdio.* root/usr/lib/firmware/brcm
  echo "$CERTIFICATE" >root/etc/rauc/keyring.pem
  while read -r package _; do
    install -Dm644 "/in/parts/usr/share/doc/$package/copyright" "root/usr/share/doc/$package/copyright"
  done </in/parts/packages.tsv
  mkdir -p root/data root/boot/firmware root/var/{lib,cache}/moonlet root/var/{lib,log}/mpd
  chown 900:900 root/var/log/mpd
  printf 'IMAGE_ID=moonlet\nIMAGE_VERSION=%s\n' "$VERSION" >>root/usr/lib/os-release
  echo moonlet >root/etc/hostname
  ln -sf ../run/systemd/resolve/resolv.conf root/etc/resolv.conf

  # What must differ from box to box is made on the box.
  rm -rf root/etc/ssh/ssh_host_* root/var/lib/dbus/machine-id root/var/log/{journal,*.log} root/etc/apt
  : >root/etc/machine-id

  find root/etc/systemd -type l -delete
  systemctl --root=root preset-all
  xargs systemctl --root=root mask < <(grep -v '^#' /project/image/masked-units.txt)
  # Tells systemd that /etc and /var are as new as /usr, so that it rebuilds nothing at each start.
  touch root/etc/.updated root/var/.updated
}

remove_unused() {
  local libraries=root/usr/lib/aarch64-linux-gnu
  # Perl served dpkg, and the hardware database only names devices.
  rm -r root/usr/bin/perl* $libraries/perl-base root/usr/share/perl5 root/usr/lib/udev/hwdb.* root/var/cache/debconf
  # This rule would set a new card's volume.
  rm root/usr/lib/udev/rules.d/90-alsa-restore.rules
  # The Wi-Fi firmware of other boards, and character sets that Samba's library does not ask for.
  find root/usr/lib/firmware/{brcm,cypress} ! -type d ! -name '*43430*' ! -name '*4345[56]*' -delete
  find $libraries/gconv -name '*.so' ! -regex '.*/\(UTF-.*\|UNICODE\|IBM\(437\|850\)\|ISO8859-.*\|CP125.\)\.so' -delete
}

licences_of() {
  local file=root/usr/share/doc/$1/copyright names
  names=$(sed -n 's/^License: *//p' "$file" 2>/dev/null | sort -u | paste -sd, | sed 's/,/, /g') || true
  echo "${names:-see /usr/share/doc/$1/copyright}"
}

list_packages() {
  printf 'Package\tVersion\tLicences\n'
  # shellcheck disable=SC2016
  dpkg-query --admindir=root/var/lib/dpkg --show --showformat='${Package}\t${Version}\n' |
    sort - /in/parts/packages.tsv |
    while read -r package revision; do printf '%s\t%s\t%s\n' "$package" "$revision" "$(licences_of "$package")"; done
  tail -n +2 root/usr/share/doc/moonlet/bundled.tsv
}

make_initramfs() {
  mkdir -p initramfs/{bin,dev,modules,proc,sys,system}
  cp /in/parts/usr/bin/busybox initramfs/bin
  ln -s busybox initramfs/bin/sh
  install /project/image/initramfs/init initramfs
  # The watchdog's driver is also what restarts the Pi after a panic. Without a source of random numbers, every
  # program would spin for them.
  local always='["bcm2835_wdt", "bcm2835-rng", "iproc-rng200", "erofs"]'
  jq -rs "$always + (map(.cardModules) | add | unique) | .[]" /project/hardware/boards/*.json |
    xargs modprobe --dirname /in/kernel --set-version "$release" --show-depends --all |
    awk '$1 == "insmod" && !seen[$2]++ { printf "%02d %s\n", ++count, $2 }' |
    while read -r order file; do cp "$file" "initramfs/modules/$order-${file##*/}"; done
  (cd initramfs && find . | sort | cpio --quiet --create --format=newc) | gzip -9 >initramfs.gz
}

sectors_of() { echo $((($(stat --format=%s "$1") + 511) / 512)); }

# append FILE NAME
append() {
  printf "setenv find_%s 'setenv at %x; setenv sectors %x'\n" "$2" "$(sectors_of /out/slot.img)" "$(sectors_of "$1")"
  dd if="$1" bs=512 conv=sync status=none >>/out/slot.img
}

make_slot() {
  # Small LZ4 clusters: with large ones, each page fault unpacks hundreds of kilobytes, and start-up takes minutes.
  mkfs.erofs -zlz4hc,level=9 --quiet -L moonlet /out/slot.img root
  {
    append /in/kernel/kernel.gz kernel
    append initramfs.gz initramfs
    for overlay in overlays/*.dtbo; do append "$overlay" "$(basename "$overlay" .dtbo)"; done
    cat /project/image/boot/boot-slot.cmd
  } >slot.cmd
  mkimage -A arm64 -T script -C none -d slot.cmd slot.scr
  printf 'script_at=%x\nkernel_args=%s\n' "$(sectors_of /out/slot.img)" "$(cat /project/image/boot/kernel-args.txt)" |
    dd of=/out/slot.img conv=notrunc status=none
  cat slot.scr >>/out/slot.img
  truncate --size=%1M /out/slot.img
}

mkdir overlays
for source in /project/hardware/overlays/*.dts; do
  sh /project/image/compile-overlay.sh "$source" "overlays/$(basename "$source" .dts).dtbo"
done
install_moonlet
configure_system
remove_unused
make_initramfs
bash /project/image/check-hardware.sh root "$release" "/in/parts/usr/lib/linux-image-$release/broadcom" overlays initramfs |
  tee /out/hardware-check.txt
list_packages | tee /out/packages.tsv >root/usr/share/doc/packages.tsv
make_slot
