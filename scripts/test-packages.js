/** The Debian packages that lint, the tests and the benchmarks run, apart from servers. */
export const testTools = [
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
  "ncmpcpp",
  "nftables",
  "openssl",
  "procps",
  "python3-mpd",
  "python3-musicpd",
  "shellcheck",
  "systemd",
  "tmux",
  "wavpack",
];

/** Installed without being started or enabled. */
export const testServers = ["avahi-daemon", "avahi-utils", "mpd", "nfs-ganesha", "nfs-ganesha-vfs", "rpcbind", "samba"];
