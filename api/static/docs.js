// The OpenAPI specification as a page, with a form to try each route.

import { byId, element } from "./dom.js";
import { json, onSignIn, send } from "./server.js";

const MOST_SHOWN = 20000;
const specification = await json("openapi.json");

function typeOf(schema = {}) {
  if (schema.$ref) {
    const name = schema.$ref.split("/").at(-1);
    return [element("a", { href: `#${name}`, onclick: () => (byId(name).open = true) }, name)];
  }
  const forms = schema.anyOf ?? schema.oneOf;
  if (forms) return forms.flatMap((form, i) => (i ? [" or ", ...typeOf(form)] : typeOf(form)));
  if (schema.items) return ["list of ", ...typeOf(schema.items)];
  const values = Object.values(schema.patternProperties ?? {})[0] ?? schema.additionalProperties;
  if (typeof values === "object") return ["mapping to ", ...typeOf(values)];
  return [`${schema.enum?.join(" | ") ?? schema.const ?? schema.type ?? "any"}`];
}

const prose = (text = "") => text.split("`").map((part, i) => (i % 2 ? element("code", {}, part) : part));
const row = (...cells) => element("tr", {}, ...cells.map((cell) => element("td", { className: "label" }, ...[cell].flat())));

function field(name, schema, required, description = schema.description) {
  const notes = [description, schema["x-unit"] && `In ${schema["x-unit"]}.`, schema.default != null && schema.default.length !== 0 && `Default: ${JSON.stringify(schema.default)}.`];
  return [element("code", {}, name + (required ? "*" : "")), typeOf(schema), prose(notes.filter(Boolean).join(" "))];
}

async function tryOut(path, method, inputs, body, output) {
  const [query, headers] = [new URLSearchParams(), body ? { "Content-Type": "application/json" } : {}];
  for (const [{ name, in: place }, { value }] of inputs) {
    if (place === "path") path = path.replace(`{${name}}`, encodeURIComponent(value));
    else if (value && place === "query") query.append(name, value);
    else if (value) headers[name] = value;
  }
  try {
    const response = await send(`.${path}?${query}`, { method: method.toUpperCase(), headers, body: body?.value });
    const type = response.headers.get("content-type") ?? "";
    const text = type.includes("json") ? JSON.stringify(await response.json(), null, 1) : type.startsWith("text") ? await response.text() : type;
    output.textContent = `${response.status} ${response.statusText}\n${text.slice(0, MOST_SHOWN)}`;
  } catch (problem) {
    output.textContent = problem.message;
  }
}

function operation(path, method, { summary, description, parameters = [], requestBody, responses }) {
  const inputs = parameters.map((parameter) => [parameter, element("input", { ariaLabel: parameter.name })]);
  const content = requestBody?.content["application/json"];
  const body = content && element("textarea", { rows: 10, ariaLabel: "Body", value: JSON.stringify(content.example ?? {}, null, 1) });
  const output = element("pre");
  const answers = Object.entries(responses).flatMap(([status, answer], i) =>
    i ? [`, ${status}`] : [`Answers: ${status} with `, ...typeOf(Object.values(answer.content ?? {})[0]?.schema ?? { type: "its content" })],
  );
  return element(
    "details",
    {},
    element("summary", {}, element("code", {}, `${method.toUpperCase()} ${path}`), element("span", { className: "quiet" }, ` ${summary}`)),
    element("p", {}, ...prose(description)),
    element("table", {}, ...inputs.map(([each, input]) => row(...field(each.name, each.schema, each.required, each.description), input))),
    ...(body ? [element("p", {}, "Body: ", ...typeOf(content.schema), `, as ${Object.keys(requestBody.content).join(", ")}`), body] : []),
    element("p", {}, ...answers),
    element("button", { onclick: () => tryOut(path, method, inputs, body, output) }, "Send"),
    output,
  );
}

function schema(name, { description, properties = {}, required = [] }) {
  const rows = Object.entries(properties).map(([key, value]) => row(...field(key, value, required.includes(key))));
  return element("details", { id: name }, element("summary", {}, name), element("p", {}, ...prose(description)), element("table", {}, ...rows));
}

const operations = Object.entries(specification.paths).flatMap(([path, methods]) => Object.entries(methods).map((entry) => [path, ...entry]));
const section = (title, children) => element("section", {}, element("h2", {}, title), ...children);
byId("reference").append(
  element("p", {}, `${specification.info.summary} Version ${specification.info.version}. A * marks what is required.`),
  ...[...new Set(operations.map(([, , { tags }]) => tags[0]))].map((tag) =>
    section(tag, operations.filter(([, , { tags }]) => tags[0] === tag).map((entry) => operation(...entry))),
  ),
  section("schemas", Object.entries(specification.components.schemas).map((entry) => schema(...entry))),
);
onSignIn(() => {});
