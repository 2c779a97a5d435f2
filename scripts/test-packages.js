/** The Debian packages that lint, the tests and the benchmarks run, apart from servers. */
export const testTools = [
  "clang-format",
  "dbus",
  "device-tree-compiler",
  "ffmpeg",
  "flac",
  "iproute2",
  "mpc",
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
export const testServers = ["avahi-daemon", "avahi-utils", "mpd", "nfs-ganesha", "nfs-ganesha-vfs", "rpcbind", "samba"];
