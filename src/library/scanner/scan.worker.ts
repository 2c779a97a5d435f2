import { serveJob } from "../jobs/serve-job.js";
import { scan } from "./scan.js";

serveJob(scan);
