/** The Debian packages that lint, the tests and the benchmarks run, apart from servers. */
export const testTools = [
  "chromium",
  "clang-format",
  "dbus",
  "debian-archive-keyring",
  "device-tree-compiler",
  "ffmpeg",
  "flac",
  "iproute2",
  "libchromaprint1",
  "mmdebstrap",
  "mpc",
  "musepack-tools",
  "nftables",
  "openssl",
  "procps",
  "python3-mpd",
  "python3-musicpd",
  "shellcheck",
  "systemd",
  "wavpack",
];

/** Installed without being started or enabled. */
export const testServers = [
  "avahi-daemon",
  "avahi-utils",
  "icecast2",
  "lighttpd",
  "lighttpd-mod-webdav",
  "minidlna",
  "mpd",
  "nfs-ganesha",
  "nfs-ganesha-vfs",
  "rpcbind",
  "samba",
  "snapclient",
];
