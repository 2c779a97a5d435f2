#!/bin/bash
# A signed RAUC bundle of one slot.
set -euo pipefail

mkdir bundle
cp /in/slot/slot.img bundle
cat >bundle/manifest.raucm <<EOF
[update]
compatible=moonlet-pi
version=$VERSION

[bundle]
format=verity

[image.system]
filename=slot.img
EOF
# The slot is compressed already.
rauc bundle --cert=/in/keys/certificate.pem --key=/in/keys/key.pem --mksquashfs-args='-noD -noF' bundle /out/update.raucb
