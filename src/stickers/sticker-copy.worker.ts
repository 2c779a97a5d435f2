import { serveJob } from "../library/index/serve-job.js";
import { copyStickers } from "./copy-job.js";

serveJob(copyStickers);
