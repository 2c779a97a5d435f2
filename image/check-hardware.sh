#!/bin/bash
# check-hardware.sh ROOT KERNEL_RELEASE DEVICE_TREES OVERLAYS
# Applies every overlay to every board's device tree, and finds in ROOT each driver that they or the profiles name.
set -euo pipefail
shopt -s inherit_errexit

root=$1 release=$2 trees=$3 overlays=$4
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
