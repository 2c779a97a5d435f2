import { join } from "node:path";
import { defaultFolders } from "../../../config/paths.js";
import type { Running } from "../messages.js";

/** Where a backup waits until it is restored. No setting moves it, and the name has the version of what is in it. */
export const restoreFolderOf = ({ home }: Running): string => join(defaultFolders(home).cache, "restore-1");
