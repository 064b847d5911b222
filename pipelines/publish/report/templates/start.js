// The filters, and drawing the page for their choice.
function currentView() {
  const [carrier, period] = [byId("carrier").value, byId("period").value];
  const isChosen = (month) => month.startsWith(period);
  const during = (rows) => rows.filter((it) => isChosen(it.period));
  const ofCarrier = (rows) => rows.filter((it) => !carrier || it.carrier === carrier);
  const scored = data.scored.filter(isChosen);
  return {
    carrier,
    during,
    ofCarrier,
    own: (rows) => ofCarrier(during(rows)),
    months: data.months.filter(isChosen),
    who: carrier ? carrierName(carrier) : "All carriers",
    when: scored.length ? spanName(scored) : "",
  };
}

const embedded = new Map();

async function embed(target) {
  const { datasets, adjust } = queued.get(target.id) ?? {};
  embedded.get(target.id)?.finalize();
  embedded.delete(target.id);
  target.parentElement.hidden = !datasets?.rows.length;
  if (target.parentElement.hidden) return target.replaceChildren();
  const spec = { ...structuredClone(data.charts[target.id]), datasets, width: target.clientWidth };
  // Vega-Lite warns when it must fit a chart whose height comes in steps.
  if (spec.height.step) spec.height = spec.height.step * new Set(datasets.rows.map((it) => it.label)).size;
  adjust(spec);
  // Thousands of dots would make the map slow as SVG.
  const renderer = target.id === "map" ? "canvas" : "svg";
  embedded.set(target.id, await vegaEmbed(target, spec, { actions: false, renderer }));
}

async function show() {
  const view = currentView();
  queued.clear();
  const sections = [showHeadline, showAirports, showCarriers, showTrend, showHours, showBottlenecks, showRotation];
  for (const section of [...sections, showCapacity, showTrust, showFlags]) section(view);
  for (const target of document.querySelectorAll(".chart")) await embed(target);
}

// One drawing at a time, so that a slow one cannot overwrite a later choice.
let drawing = Promise.resolve();
let waiting = 0;

function redraw() {
  waiting += 1;
  document.body.ariaBusy = "true";
  drawing = drawing.then(show).catch(console.error).then(() => (document.body.ariaBusy = String(--waiting > 0)));
}

const options = [...carrierNames.keys()].map((code) => new Option(carrierLabel(code), code));
byId("carrier").append(...options.sort((a, b) => a.text.localeCompare(b.text)));
byId("period").append(...data.periods.map((it) => new Option(it.length > 4 ? monthName(it) : it, it)));
byId("filters").addEventListener("change", redraw);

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
redraw();
