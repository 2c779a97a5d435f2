# A slot's own U-Boot script. The build puts a command "find_NAME" before it for each file that follows the file
# system in the slot, which sets "at" and "sectors".
setenv read_found 'setexpr sector ${slot_start} + ${at}; mmc read ${to} ${sector} ${sectors}'
setenv tree_addr 0x05000000
setenv kernel_comp_addr_r 0x0a000000
setenv kernel_comp_size 0x02000000

# The firmware's device tree has the memory's size, the MAC address, the HAT and cmdline.txt in it.
setenv take_tree 'fdt addr ${fdt_addr}; fdt move ${fdt_addr} ${tree_addr} 0x40000'
run take_tree
setenv firmware_args
fdt get value firmware_args /chosen bootargs

# The first release's boot.scr, which no update replaces, stops for good once no slot has a try left. So with that
# one, the last try does its work: it drops the overlay, and gives this slot another try.
if test -z "${loader_version}" && test 0x${BOOT_A_LEFT} -eq 0 && test 0x${BOOT_B_LEFT} -eq 0; then
  echo "moonlet: this is the last try, so it is made without the overlay"
  setenv BOOT_${slot}_LEFT 1
  setenv overlay
  run save_state
fi

setenv applied
if test -n "${overlay}"; then
  setenv to 0x05100000
  if run find_${overlay} && run read_found && fdt apply ${to}; then
    setenv applied ${overlay}
  else
    # A failed overlay spoils the tree.
    run take_tree
  fi
fi

setenv bootargs "${firmware_args} ${kernel_args} rauc.slot=${slot} moonlet.overlay=${applied}"
setenv to 0x05400000
run find_initramfs read_found
setexpr initramfs_bytes ${sectors} * 0x200
setenv to 0x00200000
run find_kernel read_found
booti 0x00200000 0x05400000:${initramfs_bytes} ${tree_addr}
