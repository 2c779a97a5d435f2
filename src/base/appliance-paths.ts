// Where things are on the appliance. The scripts in image/rootfs agree with these.

/** The FAT partition. Read-only, and readable by the daemon. */
export const BOOT_FOLDER = "/boot/firmware";
export const RUN_FOLDER = "/run/moonlet-box";
export const REQUEST_SOCKET = `${RUN_FOLDER}/requests`;
export const SCRIPT_FOLDER = "/usr/lib/moonlet-box";
export const SAMPLE_FOLDER = "/data/sample";
export const BUNDLE_FILE = "/data/update.raucb";
