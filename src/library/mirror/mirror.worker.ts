import { serveJob } from "../jobs/serve-job.js";
import { copyUpstream } from "./copy.js";

serveJob(copyUpstream);
