// A job's results: histograms, moments, and the server's plots.

import { byId, count, element, number, say, setOptions } from "./dom.js";
import { histogram } from "./histogram.js";
import { json, request, token } from "./server.js";

const [MOST_PANELS, MOST_ROWS] = [24, 200];
const VIEWS = {
  histogram: "Histograms",
  cases: "Ranges by case",
  fan: "Fan chart",
  section: "Depth–time section",
  map: "Map",
  sensitivity: "Sensitivity",
  fit: "Fit against data",
};
const FREE_DIMS = { section: ["time", "depth"], map: ["y", "x"] };
let job = null;
let about = null;
let turn = 0;

const variable = () => about.variables[byId("variable").value];
const ownDims = () => variable().dims.slice(about.axes.length + 1);

const course = () => ownDims().filter((dim) => ["time", "depth", "height"].includes(dim) && about.coords[dim].size > 1).slice(0, 1);

function views() {
  const own = ownDims();
  const has = (...dims) => dims.every((dim) => own.includes(dim) && about.coords[dim].size > 1);
  if (byId("variable").value.endsWith("_observed") && about.variables.objective) return ["fit"];
  return [
    has("y", "x") && "map",
    has("time", "depth") && "section",
    course().length && "fan",
    "histogram",
    "cases",
    about.sampling === "sensitivity" && variable().role !== "input" && "sensitivity",
  ].filter(Boolean);
}

function drawChoices() {
  const view = byId("view").value;
  const free = view === "fit" ? ownDims() : view === "fan" ? course() : (FREE_DIMS[view] ?? []);
  const canPool = !["map", "fit", "sensitivity"].includes(view);
  const before = new Map([...byId("dimensions").querySelectorAll("select")].map((select) => [select.name, select.value]));
  let panels = 1;
  const choice = (dim) => {
    const { size, labels, weighted } = about.coords[dim];
    const isEach = panels * size <= MOST_PANELS && about.axes.includes(dim);
    const options = [["each", "each"], ...(canPool ? [["pool", weighted ? "pooled by weight" : "pooled"]] : [])];
    const select = element("select", { name: dim, onchange: draw });
    panels *= isEach ? size : 1;
    setOptions(select, [...options, ...labels.map((label) => [`=${label}`, label])], isEach ? "each" : `=${labels.at(dim === "time" ? -1 : 0)}`);
    if ([...select.options].some((option) => option.value === before.get(dim))) select.value = before.get(dim);
    return element("label", {}, `${dim} `, select);
  };
  byId("dimensions").replaceChildren(...variable().dims.filter((dim) => dim !== "member" && !free.includes(dim)).map(choice));
  byId("bins-choice").hidden = byId("log-choice").hidden = view !== "histogram";
  byId("member-choice").hidden = view !== "map" && view !== "fit";
  draw();
}

function drawViews() {
  setOptions(byId("view"), views().map((view) => [view, VIEWS[view]]));
  drawChoices();
}

function address(route, more) {
  const query = new URLSearchParams({ variable: byId("variable").value, ...more });
  for (const { name, value } of byId("dimensions").querySelectorAll("select")) {
    if (value !== "each") query.append(value === "pool" ? "pool" : "select", value === "pool" ? name : name + value);
  }
  return `v1/jobs/${job.id}/${route}?${query}`;
}

// Each cell of an answer: its labels, and a function that picks its value from an array.
function cells({ dims, coords }) {
  const indices = dims.reduce((found, dim) => found.flatMap((index) => coords[dim].map((_, i) => [...index, i])), [[]]);
  return indices.map((index) => ({
    labels: index.map((i, place) => coords[dims[place]][i]),
    of: (array) => index.reduce((part, i) => part[i], array),
  }));
}

function momentRows(moments) {
  const names = ["mean", "sd", "standard_error", "skewness"];
  const titles = ["members", "mean", "sd", "std. error", "skewness", "5 %", "median", "95 %"];
  const row = (tag, labels, values) =>
    element("tr", {}, ...labels.map((label) => element("th", { className: "label" }, `${label}`)), ...values.map((value) => element(tag, {}, value)));
  const all = cells(moments);
  const unit = moments.units === "1" ? "" : ` in ${moments.units}`;
  return [
    element("caption", {}, variable().long_name + unit + (all.length > MOST_ROWS ? `; the first ${MOST_ROWS} rows` : "")),
    row("th", moments.dims, titles),
    ...all.slice(0, MOST_ROWS).map(({ labels, of }) =>
      row("td", labels, [count(of(moments.count)), ...[...names.map((name) => of(moments[name])), ...of(moments.quantiles)].map((value) => number(value))]),
    ),
  ];
}

async function histograms(moments) {
  if (cells(moments).length > MOST_PANELS) throw new Error(`More than ${MOST_PANELS} histograms: select or pool a dimension.`);
  const log = byId("log").checked;
  const answer = await json(address("histogram", { bins: byId("bins").value || 30, log }));
  const label = `${answer.variable} (${answer.units === "1" ? "–" : answer.units})`;
  return cells(answer).map(({ labels, of }) => {
    const title = labels.map((each, i) => (typeof each === "string" ? each : `${answer.dims[i]} = ${each}`)).join(", ");
    return histogram({ title, label, edges: answer.edges, counts: of(answer.counts), mean: of(moments.mean), log });
  });
}

async function picture(view) {
  const member = !byId("member-choice").hidden && byId("member").value;
  const name = view === "fit" && { variable: byId("variable").value.replace(/_observed$/, "") };
  const response = await request(address("plot", { kind: view, ...name, ...(member && { member }) }));
  const image = element("img", { alt: VIEWS[view], src: URL.createObjectURL(await response.blob()) });
  image.onload = () => URL.revokeObjectURL(image.src);
  return [image];
}

async function draw() {
  const [mine, view] = [++turn, byId("view").value];
  let [figure, rows, trouble] = [[], [], null];
  byId("figure").ariaBusy = "true";
  try {
    const moments = ["histogram", "cases"].includes(view) && (await json(address("moments", { quantiles: "0.05,0.5,0.95" })));
    rows = moments ? momentRows(moments) : [];
    figure = await (view === "histogram" ? histograms(moments) : picture(view));
  } catch (problem) {
    trouble = problem.message;
  }
  if (mine !== turn) return;
  byId("figure").ariaBusy = "false";
  byId("figure").replaceChildren(...figure);
  byId("moments").replaceChildren(...rows);
  say(byId("explore-error"), trouble);
}

function drawRemarks() {
  const failures = Object.entries(about.failures).map(([name, members]) => `${count(members)} members failed (${name}), and are left out.`);
  const pending = about.members.pending ? [`${count(about.members.pending)} members are pending.`] : [];
  byId("remarks").replaceChildren(
    ...[...failures, ...about.warnings].map((text) => element("li", { className: "error" }, text)),
    ...[...pending, ...about.notes].map((text) => element("li", { className: "quiet" }, text)),
  );
}

export async function explore(next) {
  const isNew = next?.id !== job?.id;
  job = next;
  if (isNew) {
    about = null;
    turn++;
    byId("results").hidden = true;
  }
  if (!next?.members.solved) return;
  const described = await json(`v1/jobs/${next.id}/variables`);
  if (job?.id !== next.id) return;
  const isFirst = !about;
  about = described;
  drawRemarks();
  if (!isFirst) return draw();

  const rank = ([name, { role }]) => (name.endsWith("_observed") ? -1 : ["headline", "output", "input"].indexOf(role));
  const usable = Object.entries(about.variables).filter(([, { dims }]) => dims.includes("member"));
  setOptions(byId("variable"), usable.sort((a, b) => rank(a) - rank(b)).map(([name]) => [name, name]));
  const options = token() ? ', storage_options={"headers": {"Authorization": f"Bearer {token}"}}' : "";
  byId("xarray").textContent = `xarray.open_zarr("${new URL(`.${job.results}`, location.href)}"${options})`;
  byId("results-title").textContent = job.name;
  byId("dimensions").replaceChildren();
  byId("results").hidden = false;
  drawViews();
}

byId("variable").onchange = drawViews;
byId("view").onchange = drawChoices;
byId("bins").onchange = byId("log").onchange = byId("member").onchange = draw;
byId("copy").onclick = () => {
  getSelection().selectAllChildren(byId("xarray"));
  // The clipboard API is missing on pages that come over plain HTTP from another machine.
  if (navigator.clipboard) navigator.clipboard.writeText(byId("xarray").textContent);
  else document.execCommand("copy");
};
