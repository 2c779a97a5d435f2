/** MPD's input plugins that are served here, and the URLs of each. */
export const schemesOfPlugin: ReadonlyMap<string, readonly string[]> = new Map([
  ["curl", ["http", "https"]],
  ["nfs", ["nfs"]],
  ["smbclient", ["smb"]],
  ["file", []],
]);

/** The kinds of URL that MusicFiles can open. */
export const urlSchemes: readonly string[] = [...schemesOfPlugin.values()].flat();
