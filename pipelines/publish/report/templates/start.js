// The filters, and drawing the page for their choice.
function currentView() {
  const [carrier, period] = [byId("carrier").value, byId("period").value];
  const months = data.months.filter((month) => month.startsWith(period));
  // A row's period is a month, or a year that stands for some. Earlier months are only for comparison.
  const periods = new Set([...months, ...(period.length > 4 ? [] : months.map((month) => month.slice(0, 4)))]);
  const during = (rows) => rows.filter((row) => periods.has(row.period));
  const ofCarrier = (rows) => rows.filter((row) => !carrier || row.carrier === carrier);
  const scored = data.scored.filter((month) => periods.has(month));
  const who = carrier ? carrierName(carrier) : "All carriers";
  const isPartial = months.some((month) => month in data.partial_months);
  return {
    carrier,
    months,
    during,
    ofCarrier,
    own: (rows) => ofCarrier(during(rows)),
    opacity: (row) => (!carrier || row.carrier === carrier ? 1 : 0.3),
    who,
    scope: `${who} · ${spanName(months)}${isPartial ? " · partial data" : ""}`,
    scoredSpan: scored.length ? spanName(scored) : "",
  };
}

// The address keeps the filters and the day, so that a link or a reload shows the same page.
function readAddress() {
  const asked = new URLSearchParams(location.hash.slice(1));
  for (const [name, usual] of [["carrier", data.carrier], ["period", ""]]) {
    const value = asked.get(name) ?? usual;
    byId(name).value = [...byId(name).options].some((option) => option.value === value) ? value : usual;
  }
  chosenDay = asked.get("day");
  return asked.get("section") ?? location.hash.slice(1);
}

function writeAddress(section) {
  const chosen = { carrier: byId("carrier").value, period: byId("period").value, day: chosenDay, section };
  const kept = Object.entries(chosen).filter(([name, value]) => (name === "carrier" ? value !== data.carrier : value));
  history.replaceState(null, "", `#${new URLSearchParams(kept)}`);
}

function showLegend(id, entries) {
  byId(`${id}-legend`).replaceChildren(...entries.map(([name, colour, mark]) => {
    const swatch = element("i");
    swatch.className = mark;
    swatch.style.background = colour;
    return element("span", swatch, name);
  }));
}

const embedded = new Map();

async function embed(target) {
  const { datasets, adjust } = queued.get(target.id) ?? {};
  embedded.get(target.id)?.finalize();
  embedded.delete(target.id);
  target.parentElement.hidden = !datasets?.rows.length;
  // A chart in a closed section has no width yet, and is drawn when that opens.
  if (target.parentElement.hidden || target.closest("details:not([open])")) return target.replaceChildren();
  showLegend(target.id, (data.legends[target.id] ?? []).filter(([name]) => datasets.rows.some((row) => row.series === name)));
  const description = `Chart: ${byId(`${target.id}-title`).textContent}. ${datasets.rows.slice(0, 3).map((row) => row.tip).join("; ")}`;
  const spec = { ...structuredClone(data.charts[target.id]), datasets, description, width: target.clientWidth };
  // Vega-Lite warns when it must fit a chart whose height comes in steps.
  if (spec.height.step) spec.height = spec.height.step * new Set(datasets.rows.map((row) => row.label)).size;
  adjust(spec);
  // Thousands of dots would make the map slow as SVG.
  const renderer = target.id === "map" ? "canvas" : "svg";
  embedded.set(target.id, await vegaEmbed(target, spec, { actions: false, renderer }));
}

async function show() {
  const view = currentView();
  queued.clear();
  const sections = [
    showHeadline, showChange, showTrend, showDays, showAirports, showNetworkDelay, showCarriers, showCancellations,
    showBottlenecks, showRotation, showHours, showSlots, showCapacity, showTrust, showRankings, showFlags,
  ];
  for (const section of sections) section(view);
  for (const target of document.querySelectorAll(".chart")) await embed(target);
}

// One drawing at a time, so that a slow one cannot overwrite a later choice.
let drawing = Promise.resolve();
let waiting = 0;

function redraw(section) {
  waiting += 1;
  document.body.ariaBusy = "true";
  drawing = drawing.then(show).then(() => section && byId(section)?.scrollIntoView()).catch(console.error).then(() => (document.body.ariaBusy = String(--waiting > 0)));
}

const options = [...carrierNames.keys()].map((code) => new Option(carrierLabel(code), code));
byId("carrier").append(...options.sort((a, b) => a.text.localeCompare(b.text)));
byId("period").append(...data.periods.map((period) => new Option(period.length > 4 ? monthName(period) : period, period)));
byId("filters").addEventListener("change", () => {
  writeAddress();
  redraw();
});
byId("tnd-details").addEventListener("toggle", () => redraw());
document.querySelector("nav").addEventListener("click", (event) => {
  const section = event.target.hash?.slice(1);
  if (!section) return;
  event.preventDefault();
  writeAddress(section);
  byId(section).tabIndex = -1;
  byId(section).focus({ preventScroll: true });
  byId(section).scrollIntoView();
});
addEventListener("hashchange", () => redraw(readAddress()));

let drawnWidth = innerWidth;
let resizing;
addEventListener("resize", () => {
  clearTimeout(resizing);
  resizing = setTimeout(() => {
    // A phone's address bar changes the height on every scroll.
    if (innerWidth !== drawnWidth) redraw();
    drawnWidth = innerWidth;
  }, 200);
});
showCoverage();
redraw(readAddress());
