import { serveJob } from "../index/serve-job.js";
import { scan } from "./scan.js";

serveJob(scan);
