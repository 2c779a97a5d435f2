#!/bin/bash
# check-hardware.sh ROOT KERNEL_RELEASE DEVICE_TREES OVERLAYS INITRAMFS
# Applies every overlay to every board's device tree, and finds in ROOT each driver that they or the profiles name.
# For each board, it also finds the Wi-Fi firmware, and in INITRAMFS the modules on the way to the card.
set -euo pipefail
shopt -s inherit_errexit

root=$1 release=$2 trees=$3 overlays=$4 initramfs=$5
hardware=$(dirname "$0")/../hardware

need() {
  modprobe --dirname "$root" --set-version "$release" --show-depends "$1" >/dev/null
}

compatibles_in() { dtc -q -O dts "$1" | sed -n 's/.*compatible = "\([^"]*\)";/\1/p' | sort -u; }

for board in "$hardware"/boards/*.json; do
  for overlay in "$overlays"/*.dtbo; do
    fdtoverlay -i "$trees/$(jq -r .deviceTree "$board")" -o applied.dtb "$overlay"
    [ "$(fdtget applied.dtb "$(fdtget applied.dtb /__symbols__ i2s)" status)" = okay ]
    fdtget applied.dtb /sound compatible >/dev/null
    echo "applied $(basename "$overlay" .dtbo) to $(basename "$board" .json)"
  done
done

# The modules that a node of a device tree needs. Fails if none of its compatible strings has a driver.
modules_for_node() {
  local compatible
  for compatible in $(fdtget "$1" "$2" compatible); do
    if [ "$compatible" = regulator-fixed ]; then compatible=fixed; else compatible="of:NnodeT(null)C$compatible"; fi
    modprobe --dirname "$root" --set-version "$release" --show-depends "$compatible" 2>/dev/null && return
  done
}

node_with_phandle() {
  local node
  for node in $(fdtget -l "$1" /); do
    [ "$(fdtget "$1" "/$node" phandle 2>/dev/null)" != "$2" ] || echo "/$node"
  done
}

for board in "$hardware"/boards/*.json; do
  name=$(basename "$board" .json) tree=$trees/$(jq -r .deviceTree "$board") card=$(jq -r .cardController "$board")
  [ "$(fdtget "$tree" "$card" status)" = okay ]
  nodes=("$card")
  for supply in vmmc-supply vqmmc-supply; do
    if phandle=$(fdtget "$tree" "$card" $supply 2>/dev/null); then nodes+=("$(node_with_phandle "$tree" "$phandle")"); fi
  done
  for node in "${nodes[@]}"; do
    needed=$(modules_for_node "$tree" "$node")
    while read -r kind file _; do
      [ "$kind" = builtin ] || compgen -G "$initramfs/modules/*-${file##*/}" >/dev/null
    done <<<"$needed"
    echo "found the way to $node for $name"
  done

  # The driver asks for the board's own settings first, and then for the chip's.
  model=$(fdtget "$tree" / compatible | cut -d' ' -f1)
  for chip in $(jq -r '.wifiChips[]' "$board"); do
    stem=$root/usr/lib/firmware/brcm/brcmfmac$chip-sdio
    [[ -e $stem.bin && -e $stem.clm_blob && (-e $stem.$model.txt || -e $stem.txt) ]] ||
      { echo "$name lacks firmware for $chip" >&2 && exit 1; }
    echo "found the firmware of $chip for $name"
  done
done

for overlay in "$overlays"/*.dtbo; do
  # An overlay also switches on the Pi's I2S and I2C.
  for compatible in $(compatibles_in "$overlay") brcm,bcm2835-i2s brcm,bcm2835-i2c; do
    # The driver of fixed regulators goes by its platform name.
    if [ "$compatible" = regulator-fixed ]; then need fixed; else need "of:NnodeT(null)C$compatible"; fi
    echo "found a driver of $compatible for $(basename "$overlay" .dtbo)"
  done
done

modules=$(jq -r '.modules + (.cardModules // []) | .[] | split(" ")[0]' "$hardware"/{boards,dacs}/*.json | sort -u)
for module in $modules; do
  need "$module"
  echo "found the module $module"
done
