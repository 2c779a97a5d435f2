#!/bin/sh
# compile-overlay.sh SOURCE.dts TARGET.dtbo
set -eu
source=$(cpp -nostdinc -undef -P -x assembler-with-cpp "$1")
echo "$source" | dtc -I dts -O dtb -o "$2"
