// One histogram as SVG.

import { number } from "./dom.js";

const [WIDTH, HEIGHT, LEFT, RIGHT, TOP, BOTTOM] = [340, 190, 42, 14, 22, 38];

function shape(tag, attributes, ...children) {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

function roundValues(low, high, most) {
  const power = 10 ** Math.floor(Math.log10((high - low) / most));
  const step = power * [1, 2, 5, 10].find((size) => (high - low) / (size * power) <= most * 1.001);
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, i) => (first + i) * step);
}

export function histogram({ title, label, edges, counts, mean, log }) {
  const tallest = Math.max(1, ...counts);
  const scaled = log ? (value) => Math.log10(Math.abs(value)) : (value) => value;
  const [first, last] = [scaled(edges[0]), scaled(edges.at(-1))];
  const x = (value) => LEFT + ((scaled(value) - first) / (last - first)) * (WIDTH - LEFT - RIGHT);
  const y = (value) => HEIGHT - BOTTOM - (value / tallest) * (HEIGHT - BOTTOM - TOP);
  const places = roundValues(Math.min(first, last), Math.max(first, last), 5);
  const ticks = log ? places.map((place) => Math.sign(edges[0]) * 10 ** place) : places;
  const text = (left, top, anchor, words, more) => shape("text", { x: left, y: top, "text-anchor": anchor, ...more }, words);
  const bar = (count, i) =>
    shape(
      "rect",
      { class: "bar", x: x(edges[i]), width: x(edges[i + 1]) - x(edges[i]), y: y(count), height: y(0) - y(count) },
      shape("title", {}, `${number(edges[i])} to ${number(edges[i + 1])}: ${number(count, 6)}`),
    );
  return shape(
    "svg",
    { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, class: "histogram", role: "img", "aria-label": `Histogram of ${label} ${title}` },
    ...roundValues(0, tallest, 4).filter(Number.isInteger).flatMap((count) => [
      shape("line", { class: "grid", x1: LEFT, x2: WIDTH - RIGHT, y1: y(count), y2: y(count) }),
      text(LEFT - 4, y(count) + 3, "end", number(count)),
    ]),
    ...counts.map((count, i) => bar(count ?? 0, i)),
    ...(mean === null ? [] : [shape("line", { class: "mean", x1: x(mean), x2: x(mean), y1: TOP, y2: y(0) }, shape("title", {}, `mean ${number(mean)}`))]),
    ...ticks.map((value) => text(x(value), y(0) + 14, "middle", number(value, log ? 2 : 5))),
    text(LEFT, 12, "start", title, { class: "title" }),
    text((LEFT + WIDTH - RIGHT) / 2, HEIGHT - 6, "middle", label),
    text(-(TOP + y(0)) / 2, 9, "middle", "members", { transform: "rotate(-90)" }),
  );
}
