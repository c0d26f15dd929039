// The list of jobs. A row keeps its nodes from poll to poll, so that clicks and focus are not lost.

import { byId, count, duration, element, say } from "./dom.js";
import { json, request } from "./server.js";

const rows = new Map();
let limit = 20;

export const isActive = (job) => job.status === "queued" || job.status === "running";

function makeRow(id, choose, changed) {
  const act = (path, method) =>
    request(`v1/jobs/${id}${path}`, { method }).then(changed, (problem) => alert(problem.message));
  const row = {
    name: element("button", { className: "link name", onclick: () => choose(id) }),
    status: element("span"),
    bar: element("progress", { max: 1 }),
    detail: element("span", { className: "quiet" }),
    error: element("span", { className: "error" }),
    cancel: element("button", { onclick: () => act("/cancel", "POST") }, "Cancel"),
    resume: element("button", { onclick: () => act("/resume", "POST") }, "Resume"),
    retry: element("button", { onclick: () => act("/retry", "POST") }, "Retry failed"),
    remove: element("button", { onclick: () => confirm("Delete this job and its results?") && act("", "DELETE") }, "Delete"),
  };
  const head = element("div", { className: "row" }, row.name, row.status, row.cancel, row.resume, row.retry, row.remove);
  row.node = element("li", {}, head, element("div", { className: "row" }, row.bar, row.detail), row.error);
  return row;
}

function fill(row, job, isChosen) {
  const { solved, failed, total } = job.members;
  const details = [`${count(solved)} of ${count(total)} solved`, failed && `${count(failed)} failed`, job.waiting];
  row.name.textContent = job.name;
  row.name.title = `${job.id}, submitted ${job.created}`;
  row.status.textContent = job.status;
  row.status.className = `status ${job.status}`;
  row.bar.value = job.progress;
  row.detail.textContent = [...details, job.seconds_left && `${duration(job.seconds_left)} left`].filter(Boolean).join(", ");
  say(row.error, [job.error, ...job.warnings].filter(Boolean).join("; "));
  row.cancel.hidden = !isActive(job);
  row.resume.hidden = job.status !== "cancelled" && job.status !== "failed";
  row.retry.hidden = job.status !== "done" || !failed;
  row.remove.hidden = isActive(job);
  row.node.className = isChosen ? "chosen" : "";
}

export async function refreshJobs(chosen, choose, changed) {
  const page = await json(`v1/jobs?limit=${limit}`);
  for (const [id, row] of rows) {
    if (!page.jobs.some((job) => job.id === id) && rows.delete(id)) row.node.remove();
  }
  page.jobs.forEach((job, i) => {
    if (!rows.has(job.id)) {
      rows.set(job.id, makeRow(job.id, choose, changed));
      byId("jobs").insertBefore(rows.get(job.id).node, byId("jobs").children[i] ?? null);
    }
    fill(rows.get(job.id), job, job.id === chosen);
  });
  byId("no-jobs").hidden = page.total > 0;
  byId("more-jobs").hidden = !page.next || limit >= 1000;
  byId("more-jobs").onclick = () => changed((limit = Math.min(2 * limit, 1000)));
  return page.jobs;
}
