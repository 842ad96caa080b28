// Line charts of the records, as SVG. Labels are set as text, never as markup.
const COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#555555", "#8c6d31"];

function add(parent, tag, attributes = {}, text = "") {
  const isSvg = tag === "svg" || parent instanceof SVGElement;
  const element = isSvg ? document.createElementNS("http://www.w3.org/2000/svg", tag) : document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.textContent = text;
  return parent.appendChild(element);
}

function ticks(low, high) {
  const rough = (high - low) / 6, decade = 10 ** Math.floor(Math.log10(rough));
  const step = decade * [1, 2, 5, 10].find((factor) => factor * decade >= rough);
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step + 1e-6) - first + 1 }, (_, n) => +((first + n) * step).toPrecision(7));
}

function drawCharts(container, charts, span) {
  const time = floats(charts.time), [left, right, top, bottom] = [58, 530, 8, 190];
  const toX = (t) => left + ((t - time[0]) / (time.at(-1) - time[0])) * (right - left);
  for (const chart of charts.list) {
    const series = chart.series.map(([label, packed]) => [label, floats(packed)]);
    let low = Math.min(...series.map(([, values]) => Math.min(...values)));
    let high = Math.max(...series.map(([, values]) => Math.max(...values)));
    const pad = Math.max(0.05 * (high - low), 1e-5 * Math.abs(high)) || 1;
    [low, high] = [low - pad, high + pad];
    const toY = (value) => bottom - ((value - low) / (high - low)) * (bottom - top);
    const figure = add(container, "figure"), caption = add(figure, "figcaption");
    add(caption, "b", {}, `${chart.title} (${chart.unit})`);
    const svg = add(figure, "svg", { viewBox: "0 0 540 226", role: "img", "aria-label": chart.title });
    if (span) add(svg, "rect", { x: toX(span[0]), y: top, width: toX(span[1]) - toX(span[0]), height: bottom - top, fill: "#eef3f7" });
    for (const value of ticks(low, high)) {
      add(svg, "line", { x1: left, x2: right, y1: toY(value), y2: toY(value), stroke: "#d5dde4" });
      add(svg, "text", { x: left - 6, y: toY(value) + 4, "text-anchor": "end" }, value);
    }
    for (const t of ticks(time[0], time.at(-1))) add(svg, "text", { x: toX(t), y: bottom + 16, "text-anchor": "middle" }, t);
    add(svg, "text", { x: (left + right) / 2, y: bottom + 32, "text-anchor": "middle" }, "time (s)");
    series.forEach(([label, values], n) => {
      const points = Array.from(values, (value, i) => `${toX(time[i]).toFixed(1)},${toY(value).toFixed(1)}`).join(" ");
      add(svg, "polyline", { points, fill: "none", stroke: COLOURS[n], "stroke-width": 1.3 });
      caption.append(" ");
      add(caption, "span", { style: `color: ${COLOURS[n]}` }, `\u2501 ${label}`);
    });
  }
}
