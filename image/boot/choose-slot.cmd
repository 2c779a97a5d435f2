# U-Boot runs this as boot.scr. It boots the first slot in BOOT_ORDER that has a try left, and uses that try up;
# check-health gives the tries back. These variables are kept in one sector of the card, which is written whole or
# not at all, and which RAUC and fw_setenv share (see fw_env.config).
# An apostrophe within double quotes is a syntax error to U-Boot.
setenv loader_version 2
setenv state_addr 0x05200000
setenv script_addr_r 0x05300000
setenv state_names BOOT_ORDER BOOT_A_LEFT BOOT_B_LEFT overlay
setenv save_state 'env export -c -s 0x200 ${state_addr} ${state_names}; mmc write ${state_addr} 0x800 1'

# From a USB reader, the commands below would read and write whatever other card is in the slot.
if test "${devtype}" != mmc; then
  echo "moonlet: put this card in the card slot of the Pi, not in a USB reader"
  exit
fi

mmc dev ${devnum}
mmc read ${state_addr} 0x800 1
env import -c ${state_addr} 0x200 ${state_names}
if test -z "${BOOT_ORDER}"; then
  setenv BOOT_ORDER A
  setenv BOOT_A_LEFT 3
  setenv BOOT_B_LEFT 0
fi

for candidate in ${BOOT_ORDER}; do
  setenv slot_start
  if test "${candidate}" = A && test 0x${BOOT_A_LEFT} -gt 0; then
    setexpr BOOT_A_LEFT ${BOOT_A_LEFT} - 1
    part start mmc ${devnum} 2 slot_start
  elif test "${candidate}" = B && test 0x${BOOT_B_LEFT} -gt 0; then
    setexpr BOOT_B_LEFT ${BOOT_B_LEFT} - 1
    part start mmc ${devnum} 3 slot_start
  fi
  if test -n "${slot_start}"; then
    echo "moonlet: booting slot ${candidate}"
    run save_state
    setenv slot ${candidate}
    # A slot's first sector, which EROFS leaves free, says where in the slot its own script lies.
    setenv script_at
    mmc read ${state_addr} ${slot_start} 1
    env import -t ${state_addr} 0x200 script_at kernel_args
    if test -n "${script_at}"; then
      setexpr sector ${slot_start} + ${script_at}
      mmc read ${script_addr_r} ${sector} 0x20
      source ${script_addr_r}
    fi
  fi
done

echo "moonlet: no slot came up; trying each again, without the overlay"
setenv BOOT_A_LEFT 1
setenv BOOT_B_LEFT 1
setenv overlay
run save_state
reset
