// Where things are on the appliance. The scripts in image/rootfs agree with these.

/** The FAT partition. Read-only, and readable by the daemon. */
export const BOOT_FOLDER = "/boot/firmware";
export const RUN_FOLDER = "/run/moonlet-box";
export const REQUEST_SOCKET = `${RUN_FOLDER}/requests`;
export const SCRIPT_FOLDER = "/usr/lib/moonlet-box";
export const SAMPLE_FOLDER = "/data/sample";
export const BUNDLE_FILE = "/data/update.raucb";
/** Each USB disk is mounted on a folder in here. */
export const DISK_FOLDER = `${RUN_FOLDER}/disks`;
/** Names an overlay that U-Boot has been asked for, until the box has come up with it. */
export const OVERLAY_TRIAL_FILE = "/data/overlay-on-trial";
export const WIFI_FILE = `${RUN_FOLDER}/wpa_supplicant.conf`;
/** Absent while no hotspot may open. */
export const HOTSPOT_FILE = `${RUN_FOLDER}/hotspot.conf`;
/** What `iw` saw before the hotspot opened. */
export const WIFI_SCAN_FILE = `${RUN_FOLDER}/wifi-scan`;
/** Why the last network that was tried was not kept. */
export const WIFI_FAILURE_FILE = `${RUN_FOLDER}/wifi-failure`;
