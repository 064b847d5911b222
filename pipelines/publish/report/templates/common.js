// Names come from users' files. They reach the page only as text nodes and as rows of chart data.
const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);

const rowsOf = (columns) =>
  columns.period.map((_, row) => Object.fromEntries(Object.keys(columns).map((name) => [name, columns[name][row]])));
const sums = Object.fromEntries(Object.entries(data.sums).map(([name, columns]) => [name, rowsOf(columns)]));
const KEYS = new Set(["period", "carrier", "airport", "departure_hour"]);

function total(rows) {
  const found = {};
  for (const row of rows) {
    for (const name in row) found[name] = KEYS.has(name) ? row[name] : (found[name] ?? 0) + row[name];
  }
  return found;
}

function grouped(rows, key) {
  const groups = new Map();
  for (const row of rows) (groups.get(row[key]) ?? groups.set(row[key], []).get(row[key])).push(row);
  return [...groups.values()];
}

const rollUp = (rows, key) => grouped(rows, key).map(total);
const ratio = (top, bottom) => (bottom > 0 ? top / bottom : null);
const falling = (rows, value) => [...rows].sort((a, b) => (value(b) ?? -Infinity) - (value(a) ?? -Infinity));
const inheritedShare = (it) => ratio(it.observed_propagated_minutes_sum, it.observed_traced_minutes_sum);

const number = (value, digits = 0) =>
  value?.toLocaleString("en-US", { minimumFractionDigits: digits, maximumFractionDigits: digits }).replace(/^-(?=[0.]+$)/, "") ?? "–";
const percent = (share, digits = 0) => (share == null ? "–" : `${number(100 * share, digits)}%`);
const rounded = (value) => (value >= 1e6 ? `${number(value / 1e6, 1)} million` : number(value));
const counted = (count, noun) => `${number(count)} ${noun}${Math.round(count) === 1 ? "" : "s"}`;
const listed = (items) => new Intl.ListFormat("en-GB").format(items);
const clock = (hour) => `${String(hour).padStart(2, "0")}:00`;
const dateText = (iso, parts) => new Date(iso).toLocaleDateString("en-GB", { timeZone: "UTC", year: "numeric", ...parts });
const monthName = (month) => dateText(`${month}-01`, { month: "long" });
const dayName = (day) => dateText(day, { day: "numeric", month: "long" });
const spanName = (months) =>
  months.length > 1 ? `${monthName(months[0])} to ${monthName(months.at(-1))}` : monthName(months[0]);

const carrierNames = new Map(data.carrierNames);
const places = new Map(data.places.map((it) => [it.airport, it]));
const withCode = (name, code) => (name && name !== code ? `${name} (${code})` : code);
// A legal name's suffix, former names and merger notes would crowd out the chart.
const carrierName = (code) =>
  (carrierNames.get(code) ?? code).replace(/,? (Inc\.|Co\.|Corp\.|Corporation|LLC|d\/b\/a|\(Merged)( .*)?$/, "");
const carrierLabel = (code) => withCode(carrierName(code), code);
const city = (code) => places.get(code)?.city || code;
const cityLabel = (code) => withCode(city(code), code);
const LONGEST_NAME = 36;

// Many airports are named after people, so the city leads unless the name has it.
function airportLabel(code) {
  const place = places.get(code);
  const name = place?.airport_name?.replace(/( International)?( Airport)?$/, "");
  if (!name || !place.city) return withCode(name || place?.city, code);
  const full = name.includes(place.city.split(/[-/]/)[0]) ? name : `${place.city}, ${name}`;
  return withCode(full.length > LONGEST_NAME ? place.city : full, code);
}

const say = (id, ...sentences) => (byId(id).textContent = sentences.filter(Boolean).join(" "));

function element(tag, ...children) {
  const made = document.createElement(tag);
  made.append(...children);
  return made;
}

function fillTable(id, headings, rows, chosen = -1) {
  const line = (tag, cells) => element("tr", ...cells.map((cell) => element(tag, cell)));
  const lines = rows.map((cells) => line("td", cells));
  lines[chosen]?.classList.add("chosen");
  byId(id).replaceChildren(element("thead", line("th", headings)), element("tbody", ...lines));
}

const bar = (label, value, text, more = {}) => ({ label, value, text, tip: `${label}: ${text}`, opacity: 1, ...more });

// Each section queues its charts here. A chart with no rows is hidden.
const queued = new Map();
const draw = (id, rows, more = {}, adjust = () => {}) => queued.set(id, { datasets: { rows, ...more }, adjust });
