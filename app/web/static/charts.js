// Draws what app/web/charts.py describes.

// Okabe and Ito's colours, which stay apart under every common kind of colour blindness.
const COLOURS = ["#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#2b2f36"];
const SYMBOLS = ["circle", "square", "diamond", "triangle-up", "x", "star", "cross"];
const [INK, MUTED, RULE, GREY] = ["#1b2430", "#566171", "#e6e9ed", "#aab2bd"];
const FIGURE = ",.6~r";

// Plotly reads tags, entities and %{…} in any label. Every name passes through here to stay text.
const literal = (text) => text.replace(/[&<>%$]/g, (mark) => `&#${mark.charCodeAt(0)};`);
const brief = (text, most = 28) => literal([...text].length > most ? `${[...text].slice(0, most - 1).join("")}…` : text);
const figure = (value) => value.toLocaleString("en", { maximumSignificantDigits: 6 }).replace("-", "−");

function axis(title, more) {
  const text = { text: literal(title), standoff: 10, font: { size: 12, color: MUTED } };
  return { title: text, automargin: true, gridcolor: RULE, zerolinecolor: GREY, ticklabelstandoff: 4, separatethousands: true, exponentformat: "none", ...more };
}

function timeAxis(time, width) {
  const least = (time.labels.length * 80) / width;
  const stride = [1, 2, 3, 4, 6, 12, 24, 48].find((n) => n >= least) ?? 24 * Math.ceil(least / 24);
  const ticks = [...time.labels.keys()].filter((n) => n % stride === 0);
  const timed = axis(time.title, {
    type: "category",
    range: [-0.5, time.labels.length - 0.5],
    tickvals: ticks.map((n) => literal(time.labels[n])),
    ticktext: ticks.map((n) => time.ticks[n].map((text) => brief(text, 12)).join("<br>")),
    tickangle: 0,
    showgrid: false,
    linecolor: GREY,
    ticks: "outside",
    tickcolor: GREY,
    spikecolor: GREY,
    spikethickness: -2,
    spikedash: "solid",
  });
  // Plotly cuts off a title that is too wide for a phone.
  if (6 * time.title.length > width - 60) timed.title.text = timed.title.text.replace(" (", "<br>(");
  return timed;
}

function overTime(chart, width, styled) {
  const data = chart.series.map((series, n) => ({
    name: brief(series.name, 40),
    x: chart.time.labels.map(literal),
    y: series.values,
    hovertemplate: `%{y:${FIGURE}} ${literal(chart.unit)}`,
    ...styled(series, n),
  }));
  return { data, layout: { xaxis: timeAxis(chart.time, width), yaxis: axis(chart.unit), hovermode: "x unified" } };
}

function lines(chart, width) {
  const based = Number(chart.series[0].style === "base");
  const solid = chart.series.filter((series) => ["base", "solid"].includes(series.style)).length;
  const few = chart.time.labels.length <= 30;
  const { data, layout } = overTime(chart, width, ({ style, values }, n) => {
    const color = style === "base" ? GREY : COLOURS[n - based];
    if (values.length === 1) return { type: "bar", marker: { color } };
    // A value between two gaps makes no line, so it needs a mark.
    const alone = values.map((_, t) => (values[t - 1] ?? values[t + 1] ?? null) === null);
    const marked = few || alone.some((is, t) => is && values[t] !== null);
    // Neighbouring nodes often have the same price: each line is thinner than the one that it may cover.
    const thickness = Math.min(1.7 + 0.9 * Math.max(solid - 1 - n, 0), 4.5);
    return {
      mode: marked ? "lines+markers" : "lines",
      line: { color, width: thickness, shape: "hvh", dash: { dash: "6px,4px", dot: "2px,2px" }[style] ?? "solid" },
      marker: { color, symbol: SYMBOLS[n], size: few ? 8 : alone.map((is) => (is ? 5 : 0)), opacity: 1, line: { width: 0 } },
    };
  });
  return { data, layout: { ...layout, bargap: Math.max(0.2, 1 - (100 * data.length) / width), bargroupgap: 0.15 } };
}

function stack(chart, width) {
  const count = chart.time.labels.length;
  const { data, layout } = overTime(chart, width, ({ style }, n) => {
    const color = style === "rest" ? GREY : COLOURS[n];
    if (count <= 48) return { type: "bar", marker: { color }, width: Math.min(0.8, (90 * count) / width) };
    return { stackgroup: "all", mode: "lines", fillcolor: color, line: { width: 0, color, shape: "hvh" } };
  });
  return { data, layout: { ...layout, barmode: "stack" } };
}

function heat(chart, width, height) {
  // An axis tells its rows apart by their text, so a name that repeats gets invisible padding.
  const seen = new Map();
  const rows = chart.nodes.map((name) => literal(name) + "\u200b".repeat(seen.set(name, (seen.get(name) ?? -1) + 1).get(name)));
  const stride = Math.ceil((rows.length * 20) / height);
  const ticks = [...rows.keys()].filter((n) => n % stride === 0);
  const narrow = width < 600;
  const trace = {
    type: "heatmap",
    x: chart.time.labels,
    y: rows,
    z: chart.prices,
    colorscale: "Viridis",
    hoverongaps: false,
    xgap: chart.time.labels.length <= 48 ? 1 : 0,
    ygap: rows.length <= 48 ? 1 : 0,
    texttemplate: chart.time.labels.length * 70 < width && rows.length * 24 < height ? "%{z:,.4~r}" : "",
    hovertemplate: `%{y}<br>%{x}<br>%{z:${FIGURE}} ${literal(chart.unit)}<extra></extra>`,
    colorbar: { title: { text: literal(chart.unit), side: narrow ? "top" : "right", font: { size: 12 } }, thickness: 12, outlinewidth: 0, orientation: narrow ? "h" : "v" },
  };
  const yaxis = axis("", {
    type: "category",
    autorange: "reversed",
    showgrid: false,
    ticks: "",
    ticklabelstandoff: 6,
    tickvals: ticks.map((n) => rows[n]),
    ticktext: ticks.map((n) => brief(chart.nodes[n], narrow ? 12 : 28)),
  });
  return { data: [trace], layout: { xaxis: timeAxis(chart.time, width - 100), yaxis, showlegend: false } };
}

function network({ nodes, lanes, unit, located }, width) {
  // What is not a map can be turned upright for a phone.
  if (width < 600 && located < 2 && nodes.length > 3) nodes = nodes.map((node) => ({ ...node, x: -node.y, y: -node.x }));
  const largest = Math.max(...lanes.map((lane) => lane.quantity));
  const crowded = nodes.length > (width < 600 ? 12 : 40);
  const weight = (lane) => Math.ceil(4 * Math.sqrt(lane.quantity / largest));
  const along = (lane, key, share) => nodes[lane.from][key] + share * (nodes[lane.to][key] - nodes[lane.from][key]);
  const strokes = [1, 2, 3, 4].map((level) => {
    const path = (key) => lanes.filter((lane) => weight(lane) === level).flatMap((lane) => [along(lane, key, 0), along(lane, key, 1), null]);
    return { x: path("x"), y: path("y"), mode: "lines", line: { color: "#9db4c8", width: level * (crowded ? 0.8 : 1.5) }, hoverinfo: "skip", showlegend: false };
  });
  const bearing = ({ from, to }) => (180 / Math.PI) * Math.atan2(nodes[to].x - nodes[from].x, nodes[to].y - nodes[from].y);
  // A label goes on the side that its lane does not cross.
  const beside = (lane) => {
    const slope = (bearing(lane) + 180) % 180;
    return Math.abs(slope - 90) < 10 ? "bottom center" : slope < 90 ? "bottom right" : "top right";
  };
  const arrows = {
    x: lanes.map((lane) => along(lane, "x", 0.5)),
    y: lanes.map((lane) => along(lane, "y", 0.5)),
    mode: lanes.length > 8 ? "markers" : "markers+text",
    text: lanes.map((lane) => `${figure(lane.quantity)} ${literal(unit)}`),
    textposition: lanes.map(beside),
    marker: { symbol: "triangle-up", angle: lanes.map(bearing), size: lanes.map((lane) => (crowded ? 4 : 9) + 1.6 * weight(lane)), color: "#5f7f9b", opacity: 1, line: { width: 0 } },
    hovertext: lanes.map((lane) => `${literal(nodes[lane.from].name)} → ${literal(nodes[lane.to].name)}<br>${figure(lane.quantity)} ${literal(unit)}`),
    hoverinfo: "text",
    showlegend: false,
  };
  const totals = nodes.map((node) => ({ ...node, sent: 0, received: 0, lanes: 0, rise: 0 }));
  for (const lane of lanes) {
    totals[lane.from].sent += lane.quantity;
    totals[lane.to].received += lane.quantity;
    totals[lane.from].lanes += 1;
    totals[lane.to].lanes += 1;
    const rise = Math.cos((bearing(lane) * Math.PI) / 180);
    totals[lane.from].rise += rise;
    totals[lane.to].rise -= rise;
  }
  const named = crowded ? totals.filter((node) => node.lanes >= 8).slice(0, 12) : totals;
  const dots = ["Sends more", "Receives more"].map((name, n) => {
    const own = totals.filter((node) => node.received > node.sent === Boolean(n));
    return {
      name,
      x: own.map((node) => node.x),
      y: own.map((node) => node.y),
      mode: "markers+text",
      text: own.map((node) => (named.includes(node) ? brief(node.name) : "")),
      textposition: own.map((node) => (node.rise > 0.1 ? "bottom center" : "top center")),
      textfont: { color: INK, weight: 600, shadow: "auto" },
      cliponaxis: false,
      marker: { color: COLOURS[n], symbol: SYMBOLS[n], size: crowded ? (width < 600 ? 5 : 8) : 15, line: { color: "#fff", width: 1 } },
      hovertext: own.map((node) => `${literal(node.name)}<br>Sends ${figure(node.sent)} ${literal(unit)}<br>Receives ${figure(node.received)} ${literal(unit)}`),
      hoverinfo: "text",
    };
  });
  const side = crowded ? 8 : Math.min(80, width / 8);
  const [xs, ys] = ["x", "y"].map((key) => nodes.map((node) => node[key])).map((all) => [Math.min(...all), Math.max(...all)]);
  const pad = (nodes.length < 4 ? 0.15 : 0.04) * (Math.max(xs[1] - xs[0], ys[1] - ys[0]) || 1);
  const [xaxis, yaxis] = [xs, ys].map(([low, high]) => ({ visible: false, range: [low - pad, high + pad] }));
  const layout = { xaxis, yaxis: { ...yaxis, scaleanchor: "x" }, margin: { l: side, r: side, t: 44, b: 24 } };
  return { data: [...strokes, arrows, ...dots], layout };
}

function steps(chart) {
  // Where a side runs out, its line leaves the chart: supply upwards and demand downwards.
  const data = chart.sides.map(({ name, ends, prices, bids, exhausted }, n) => ({
    name,
    x: [...ends.flatMap((end, k) => [ends[k - 1] ?? 0, end]), ends.at(-1)],
    y: [...prices.flatMap((price) => [price, price]), exhausted ? chart.range[1 - n] : null],
    text: [...bids.flatMap((bid) => [literal(bid), literal(bid)]), "No more is on offer"],
    mode: "lines",
    line: { color: COLOURS[n], width: 2.5, dash: n ? "8px,3px" : "solid" },
    hovertemplate: `%{text}<br>%{y:${FIGURE}} ${literal(chart.unit)}<extra></extra>`,
  }));
  if (chart.price !== null) {
    const x = [0, chart.reach];
    const name = `Price: ${figure(chart.price)} ${literal(chart.unit)}`;
    data.unshift({ name, x, y: [chart.price, chart.price], mode: "lines", line: { color: MUTED, width: 1, dash: "dot" }, hoverinfo: "skip", legendrank: 2000 });
  }
  const yaxis = axis(chart.unit, { range: chart.range });
  return { data, layout: { xaxis: axis(`Quantity (${chart.quantityUnit})`, { range: [0, chart.reach] }), yaxis } };
}

async function draw(holder) {
  const chart = JSON.parse(holder.querySelector("script").textContent);
  const canvas = holder.querySelector("[role=img]");
  const { data, layout } = { lines, stack, heat, network, steps }[chart.kind](chart, canvas.clientWidth, canvas.clientHeight);
  const theme = {
    font: { family: getComputedStyle(holder).fontFamily, size: 12, color: MUTED },
    margin: { l: 8, r: 12, t: 8, b: 8 },
    showlegend: holder.matches(":not(.low)"),
    legend: { orientation: "h", x: 0, y: 1.02, yanchor: "bottom", traceorder: "normal", font: { color: INK } },
    hoverlabel: { bgcolor: "#fff", bordercolor: GREY, font: { color: INK }, namelength: -1 },
    // On a touch screen a drag has to scroll the page.
    dragmode: matchMedia("(pointer: coarse)").matches ? false : "zoom",
  };
  await Plotly.newPlot(canvas, data, { ...theme, ...layout }, { displayModeBar: false, showTips: false, responsive: true });
  holder.dataset.drawn = "";
}

document.querySelectorAll("[data-chart]").forEach(draw);
