// Ties the editor, the jobs and the explorer together, and keeps them up to date.

import { byId, say } from "./dom.js";
import { listExamples, setUpEditor } from "./editor.js";
import { explore } from "./explorer.js";
import { isActive, refreshJobs } from "./jobs.js";
import { json, onSignIn } from "./server.js";

const REDRAW_MILLISECONDS = 3000;
let drawn = { key: null, id: null, at: 0 };
let timer = null;

const chosen = () => location.hash.slice(1);
const choose = (id) => (location.hash = id);

async function showCluster() {
  const { workers, dashboard } = await json("v1/cluster");
  byId("cluster").textContent = `${workers || "no"} worker${workers === 1 ? "" : "s"}`;
  byId("dashboard").hidden = !/^https?:/.test(dashboard ?? "");
  if (!byId("dashboard").hidden) byId("dashboard").href = dashboard;
}

async function poll() {
  let jobs = [];
  try {
    if (!byId("example").length) await listExamples();
    jobs = await refreshJobs(chosen(), choose, poll);
    await showCluster();
    const job = jobs.find(({ id }) => id === chosen()) ?? null;
    const key = job && JSON.stringify([job.id, job.status, job.members]);
    const isDue = !job || !isActive(job) || job.id !== drawn.id || Date.now() - drawn.at > REDRAW_MILLISECONDS;
    if (key !== drawn.key && isDue) {
      await explore(job);
      drawn = { key, id: job?.id, at: job?.members.solved ? Date.now() : 0 };
    }
    say(byId("trouble"), null);
  } catch (problem) {
    say(byId("trouble"), problem.status === 401 ? null : problem.message);
    if (problem.status === 401) return;
  }
  clearTimeout(timer);
  timer = setTimeout(poll, jobs.some(isActive) ? 700 : 3000);
}

setUpEditor((job) => choose(job.id));
onSignIn(poll);
onhashchange = poll;
poll();
