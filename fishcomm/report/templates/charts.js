// Hands each chart of a report to BokehJS. The data are from charts/encoding.py. Users' text is only ever set as text.
"use strict";
const DASHES = [[], [8, 3], [2, 3], [9, 3, 2, 3], [4, 4]], MOST_PANELS = 12, MOST_LINKS = 60, MOST_KEYS = 24, GREY = "#c9cfd5";
const unique = (values) => [...new Set(values)];
const largest = (values) => values.reduce((most, value) => (value > most ? value : most), -Infinity);
const needsPower = (value) => value !== 0 && (Math.abs(value) < 1e-3 || Math.abs(value) >= 1e7);
const number = (value, digits = 4, asPower = needsPower(value)) =>
  asPower && value !== 0 && value !== 1
    ? Number(value.toPrecision(digits)).toExponential().replace("e+", "e")
    : value.toLocaleString("en", { maximumSignificantDigits: digits, useGrouping: Math.abs(value) >= 1e4 });
const short = (name) => (name.length > 26 ? `${name.slice(0, 14)}…${name.slice(-11)}` : name);

function add(parent, tag, properties = {}) {
  return parent.appendChild(Object.assign(document.createElement(tag), properties));
}

// A function that gives the ends of the bar or cell around a position: halfway to its neighbours.
function extents(chart, at, axis) {
  const sorted = unique(at[axis]).filter((value) => !isNaN(value)).sort((a, b) => a - b);
  return (value) => {
    if (chart.named[axis] || sorted.length < 2) return [value - 0.5, value + 0.5];
    const i = sorted.indexOf(value), [before, after] = [sorted[i - 1], sorted[i + 1]];
    if (chart.log[axis]) return [Math.sqrt(value * (before ?? value ** 2 / after)), Math.sqrt(value * (after ?? value ** 2 / before))];
    return [(value + (before ?? 2 * value - after)) / 2, (value + (after ?? 2 * value - before)) / 2];
  };
}

// Sort the series of a panel into rows for Bokeh's glyphs. If a series is chosen, the others are grey.
function glyphRows(chart, series, chosen, names) {
  const rows = { hstrip: [], patches: [], quad: [], multi_line: [], hspan: [], vspan: [], rings: [], scatter: [], targets: [] };
  const [along, amount] = chart.named.y && !chart.named.x ? ["y", "x"] : ["x", "y"], stack = new Map();
  const place = (axis, value) =>
    value === null || (chart.log[axis] && !(value > 0)) ? NaN : chart.named[axis] ? names[axis].indexOf(value) + 0.5 : value;
  const most = (kind) => largest(series.flatMap((s) => (s.kind === kind && s.value) || [])) || 1;
  const touchesChosen = (s, i) => chosen === null || s.name === chosen || s.x[i | 1] === chosen;
  const widest = largest(series.flatMap((s) => (s.kind === "links" ? s.value.filter((_, i) => touchesChosen(s, i)) : [])));
  const top = { heat: most("heat"), links: widest, points: most("points") };
  const hasLinks = series.some((s) => s.kind === "links"), row = chart.chooseRows ? names.y.indexOf(chosen) : -1;
  const weakest = series.flatMap((s) => (s.kind === "links" ? s.value : [])).sort((a, b) => b - a)[2 * MOST_LINKS - 1] ?? 0;
  if (row >= 0) rows.hstrip.push({ y0: row, y1: row + 1, color: "#ffe9b0" });
  for (const s of series) {
    const faded = chosen !== null && !chart.chooseRows && s.name !== chosen, color = faded ? GREY : s.colour;
    const put = (glyph, row) => rows[glyph][faded ? "unshift" : "push"]({ color, alpha: 1, ...row });
    const stroke = (xs, ys, more) => put("multi_line", { xs, ys, line_width: faded ? 1 : s.name === chosen ? 3 : 2, line_dash: [], ...more });
    const at = { x: s.x.map((x) => place("x", x)), y: s.y.map((y) => place("y", y)) };
    const share = (i) => Math.sqrt(Math.max(s.value[i], 0) / top[s.kind]);
    const text = (i) => [
      chart.texts[s.labels?.[i] ?? s.name],
      ...["x", "y", "value"].filter((key) => s[key]?.[i] != null).map((key) =>
        (chart.label[key] && `${chart.label[key]}: `) + (chart.named[key] ? chart.texts[s[key][i]] : number(s[key][i], 6))),
      s.low?.[i] != null && s.high?.[i] != null && `Range: ${number(s.low[i])} to ${number(s.high[i])}`,
    ].filter(Boolean).join("\n");
    const target = (i, x, y) => faded || rows.targets.push({ x, y, text: text(i) });
    const band = (low, high, alpha) => {
      const known = at.x.map((_, i) => i).filter((i) => !isNaN(at.x[i] + low[i] + high[i])), back = [...known].reverse();
      put("patches", { xs: [...known, ...back].map((i) => at.x[i]), ys: [...known.map((i) => low[i]), ...back.map((i) => high[i])], alpha });
    };
    const base = at[along].map((position) => stack.get(position) ?? 0), end = base.map((below, i) => below + (s[amount][i] ?? 0));
    const [low, high] = [s.low, s.high].map((limits) => limits?.map((limit) => place(amount, limit)));
    if (s.kind === "bars" || s.kind === "area") at[along].forEach((position, i) => stack.set(position, end[i]));
    if (s.kind === "level") {
      for (const [glyph, axis] of [["hspan", "y"], ["vspan", "x"]])
        at[axis].forEach((value, i) => rows[glyph].push({ [axis]: value, line_color: s.colour, line_dash: DASHES[s.dash || 1], text: text(i) }));
    } else if (s.kind === "line") {
      if (low && high) band(low, high, 0.22);
      stroke(at.x, at.y, { line_dash: faded ? [] : DASHES[s.dash] });
      at.x.forEach((x, i) => {
        target(i, x, at.y[i]);
        if (isNaN(at.y[i - 1]) && isNaN(at.y[i + 1])) put("scatter", { x, y: at.y[i], size: 6, text: text(i) });
      });
    } else if (s.kind === "area") {
      band(base, end, 1 - 0.18 * s.dash);
      at.x.forEach((x, i) => s.y[i] && target(i, x, (base[i] + end[i]) / 2));
    } else if (s.kind === "links") {
      for (let i = 0; i < at.x.length; i += 2) {
        if (chosen === null ? s.value[i] < weakest : !touchesChosen(s, i)) continue;
        stroke(at.x.slice(i, i + 2), at.y.slice(i, i + 2), { line_width: 1 + 6 * share(i), alpha: 0.6, color: s.colour });
        const about = `${chart.texts[s.labels?.[i] ?? s.name]}\n${chart.label.value}: ${number(s.value[i])}`;
        for (const t of [0.2, 0.35, 0.5, 0.65, 0.8])
          rows.targets.push({ x: at.x[i] + t * (at.x[i + 1] - at.x[i]), y: at.y[i] + t * (at.y[i + 1] - at.y[i]), text: about });
      }
    } else {
      const extent = { x: extents(chart, at, "x"), y: extents(chart, at, "y") };
      at.x.forEach((x, i) => {
        const y = at.y[i], position = at[along][i];
        const [[left, right], [bottom, top]] = [extent.x(x), extent.y(y)], [from, to] = extent[along](position);
        if (s.kind === "points") put("scatter", { x, y, size: s.value ? 6 + 18 * share(i) : hasLinks ? 12 : 7, text: text(i), color: hasLinks ? s.colour : color });
        if (s.kind === "rings") put("rings", { x, y, size: 11, text: text(i) });
        if (s.kind === "heat" && s.value[i] !== null) put("quad", { left, right, bottom, top, alpha: share(i), text: text(i) });
        if (s.kind === "bars") {
          const box = { [along]: [0.9 * from + 0.1 * to, 0.1 * from + 0.9 * to], [amount]: [base[i], end[i]] };
          put("quad", { left: box.x[0], right: box.x[1], bottom: box.y[0], top: box.y[1], alpha: 1 - 0.18 * s.dash, text: text(i) });
        }
        if (low && high) {
          const whisker = { [along]: [position, position], [amount]: [low[i], high[i]] };
          stroke(whisker.x, whisker.y, { line_width: 1.2, color: s.kind === "bars" ? "#1f2933" : color });
        }
      });
    }
  }
  return rows;
}

// Over less than two powers of ten, Bokeh's ticks are linear and crowd at one end. Put them at 1, 2 and 5 instead.
function spreadTicks(ticker) {
  const usual = ticker.get_ticks_no_defaults.bind(ticker);
  ticker.get_ticks_no_defaults = (low, high, ...rest) => {
    const decade = 10 ** Math.floor(Math.log10(low));
    const major = [1, 2, 5, 10, 20, 50, 100, 200, 500].map((step) => step * decade).filter((tick) => low <= tick && tick <= high);
    return high < 100 * low && major.length > 1 ? { major, minor: [] } : usual(low, high, ...rest);
  };
}

function drawPanel(holder, chart, series, chosen, small) {
  const names = { x: unique(series.flatMap((s) => s.x)), y: unique(series.flatMap((s) => s.y)).reverse() };
  const amount = chart.named.y ? "x" : "y", rows = glyphRows(chart, series, chosen, names), options = {};
  for (const axis of "xy") {
    if (chart.named[axis]) options[`${axis}_range`] = new Bokeh.FactorRange({ factors: names[axis].map((name) => chart.texts[name]) });
    else if (chart.log[axis]) options[`${axis}_axis_type`] = "log";
  }
  const ceiling = chart.headroom * largest(series.flatMap((s) => s.y));
  if (ceiling > 0 && series.some((s) => s.high?.some((value) => value > ceiling))) options.y_range = [0, ceiling];
  // On a log axis, a series that dwindles for ever must not flatten the others.
  const amounts = series.flatMap((s) => [...s[amount], ...(s.low ?? [])]), most = largest(series.flatMap((s) => [...s[amount], ...(s.high ?? [])]));
  const floor = Math.min(most * 1e-18, ...series.map((s) => largest(s[amount]) * 1e-3).filter((peak) => peak > 0));
  if (chart.log[amount] && amounts.some((value) => value > 0 && value < floor)) options[`${amount}_range`] = new Bokeh.Range1d({ start: floor, end: 5 * most });
  const plot = Bokeh.Plotting.figure({
    ...options, tools: "box_zoom,pan,reset", sizing_mode: "stretch_width", toolbar_location: small ? null : "above",
    frame_height: chart.named.y ? Math.max(120, 17 * names.y.length) : small ? 140 : 290, outline_line_color: null, min_border_right: 16,
    height_policy: "auto", height: null,
  });
  plot.toolbar.logo = null;
  // A mouse drags a box to zoom, and a finger scrolls the page.
  plot.toolbar.active_drag = matchMedia("(pointer: coarse)").matches ? null : plot.toolbar.tools[0];
  const draw = (glyph, data, fixed = {}) => {
    const keys = Object.keys(data[0]), source = new Bokeh.ColumnDataSource({ data: Object.fromEntries(keys.map((key) => [key, data.map((row) => row[key])])) });
    const fields = keys.filter((key) => key !== "text").map((key) => [key, { field: key }]);
    const positional = { hspan: [{ field: "y" }], vspan: [{ field: "x" }] }[glyph] ?? [];
    return plot[glyph](...positional, { ...Object.fromEntries(fields), ...fixed, source });
  };
  const fixed = { patches: { line_color: null }, quad: { line_color: null }, rings: { fill_alpha: 0, line_width: 1.5 }, targets: { size: 14, alpha: 0 } }, hovered = [];
  for (const [glyph, data] of Object.entries(rows).filter(([, data]) => data.length)) {
    const renderer = draw(["targets", "rings"].includes(glyph) ? "scatter" : glyph, data, fixed[glyph]);
    if ("text" in data[0]) hovered.push(renderer);
  }
  plot.add_tools(new Bokeh.HoverTool({ renderers: hovered, limit: 2, sort_by: "$distance", tooltips: '<div style="white-space: pre-line; max-width: 16rem">@text</div>' }));
  if (series.some((s) => s.kind === "heat")) plot.center.forEach((grid) => (grid.visible = false));
  else if (chart.fromZero && !chart.named[amount] && !chart.log[amount]) {
    const anywhere = [...rows.targets, ...rows.scatter, ...rows.rings].find((row) => !isNaN(row.x + row.y));
    if (anywhere) draw("scatter", [{ ...anywhere, [amount]: 0 }], { alpha: 0 }); // unseen, to bring 0 into the range
  }
  if (chart.named.x && !small) holder.style.minWidth = `${13 * names.x.length + (chart.named.y ? 170 : 60)}px`;
  for (const [name, axis] of [["x", plot.below[0]], ["y", plot.left[0]]]) {
    axis.setv({ minor_tick_line_color: null, axis_line_color: "#5f6b76", major_tick_line_color: "#5f6b76", formatter: chart.named[name] ? axis.formatter : new Bokeh.BasicTickFormatter() });
    axis.formatter.doFormat = (ticks) => ticks.map((tick) => (chart.named[name] ? short(tick) : number(tick, 8, ticks.some(needsPower))));
    if (!chart.named[name]) {
      axis.ticker.desired_num_ticks = small ? 3 : 5;
      if (chart.log[name]) spreadTicks(axis.ticker);
      axis.major_label_policy = new Bokeh.NoOverlap({ min_distance: 6 });
    } else if (name === "x" && names.x.length > 3) axis.major_label_orientation = "vertical";
    if (name === "x" && !chart.named.x && !chart.log.x && !chart.named.y && names.x.every(Number.isInteger)) axis.ticker.min_interval = 1;
  }
  return Bokeh.Plotting.show(plot, holder);
}

function download(chart, title) {
  const keys = ["panel", "name", "labels", "x", "y", "low", "high", "value"], quoted = (text) => `"${text.replaceAll('"', '""')}"`;
  const used = keys.filter((key) => chart.series.some((s) => (key === "panel" ? chart.texts[s.panel] : key in s)));
  const cell = (s, key, i) => {
    const value = Array.isArray(s[key]) ? s[key][i] : s[key];
    return value == null ? "" : chart.named[key] || keys.indexOf(key) < 3 ? quoted(chart.cells[value]) : value;
  };
  const rows = chart.series.flatMap((s) => (s.x.length ? s.x : s.y).map((_, i) => used.map((key) => cell(s, key, i))));
  const lines = [used.map((key) => quoted(chart.headings[keys.indexOf(key)])), ...rows].map((row) => `${row.join(",")}\n`);
  const href = URL.createObjectURL(new Blob(lines, { type: "text/csv" }));
  Object.assign(document.createElement("a"), { href, download: `${title.toLowerCase().replace(/[^a-z0-9]+/g, "-")}.csv` }).click();
}

function setUp(figure) {
  const chart = JSON.parse(figure.querySelector("script").textContent), area = figure.querySelector(".chart");
  const panels = unique(chart.series.map((s) => s.panel)), byPanel = panels.length > 1;
  const choices = byPanel ? panels : chart.chooseRows ? unique(chart.series.flatMap((s) => s.y)) : unique(chart.series.filter((s) => s.kind !== "level").map((s) => s.name));
  const controls = add(area, "div", { className: "controls" }), label = add(controls, "label", { textContent: `${chart.choice} `, hidden: choices.length < 2 });
  const select = add(label, "select"), crowded = byPanel && panels.length > MOST_PANELS;
  select.add(new Option(crowded ? `First ${MOST_PANELS} of ${panels.length}` : "All", "some"));
  if (crowded) select.add(new Option(`All ${panels.length}`, "all"));
  for (const name of [...choices].sort((a, b) => chart.texts[a].localeCompare(chart.texts[b], "en", { numeric: true }))) select.add(new Option(chart.texts[name], name));
  add(controls, "button", { textContent: "Reset zoom", hidden: !byPanel, onclick: () => draw() });
  add(controls, "button", { textContent: "Download CSV", onclick: () => download(chart, figure.querySelector("h3").textContent) });
  add(area, "p", { className: "axis", textContent: chart.label.y });
  const grid = add(area, "div");
  add(area, "p", { className: "axis across", textContent: chart.label.x });
  const folder = add(area, "details"), summary = add(folder, "summary", { textContent: "Legend" });
  const legend = add(folder, "div", { className: "legend" });
  let views = [];
  const watcher = new IntersectionObserver((entries) => {
    for (const { target } of entries.filter((entry) => entry.isIntersecting)) {
      watcher.unobserve(target);
      views.push(target.draw().then((view) => (target.classList.add("drawn"), (target.view = view))));
    }
  }, { rootMargin: "300px" });
  function draw() {
    const chosen = isNaN(select.value) ? null : Number(select.value);
    const shown = byPanel && chosen !== null ? [chosen] : panels.slice(0, select.value === "all" ? undefined : MOST_PANELS);
    watcher.disconnect();
    views.splice(0).forEach((view) => view.then((drawn) => drawn.remove()));
    grid.replaceChildren();
    legend.replaceChildren();
    grid.className = shown.length > 1 ? "panels" : "single";
    for (const panel of shown) {
      const cell = add(grid, "div"), series = chart.series.filter((s) => s.panel === panel);
      add(cell, "h4", { textContent: chart.texts[panel] });
      const holder = add(cell, "div", { className: "plot", draw: async () => drawPanel(holder, chart, series, byPanel ? null : chosen, shown.length > 1) });
      watcher.observe(holder);
    }
    const visible = chart.series.filter((s) => shown.includes(s.panel) && s.kind !== "heat" && chart.texts[s.name]);
    const isNamed = (s) => (s.name === s.panel && visible.filter((other) => other.panel === s.panel).length === 1) || (chart.named.x && s.name === s.x[0]);
    const keys = visible.filter((s) => !isNamed(s)).filter((s, i, all) => all.findIndex((other) => other.name === s.name) === i);
    folder.open = summary.hidden = keys.length <= MOST_KEYS;
    for (const s of keys.length > 1 || byPanel ? keys : []) {
      const entry = add(legend, "span", { className: byPanel || chart.chooseRows || chosen === null || chosen === s.name ? "" : "faded" });
      add(entry, "i", { className: `${s.kind} dash-${s.dash}` }).style.color = s.colour;
      entry.append(chart.texts[s.name]);
      if (!byPanel && !chart.chooseRows && choices.includes(s.name)) entry.onclick = () => choose(chart.choice, chosen === s.name ? null : chart.texts[s.name]);
    }
  }
  select.onchange = () => (select.value === "all" ? draw() : choose(chart.choice, chart.texts[select.value] ?? null));
  draw();
  return (choice, text) => {
    const value = String(choices.find((name) => chart.texts[name] === text) ?? "some");
    if (choice === chart.choice) (select.value = value), draw();
  };
}

// What is chosen in one chart is chosen in all that offer it.
Bokeh.logger.set_level("warn");
const followers = [...document.querySelectorAll("figure:has(.chart)")].map(setUp);
const choose = (choice, text) => followers.forEach((follow) => follow(choice, text));
