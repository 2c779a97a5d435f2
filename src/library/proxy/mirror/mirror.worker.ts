import { serveJob } from "../../index/serve-job.js";
import { copyUpstream } from "./copy.js";

serveJob(copyUpstream);
