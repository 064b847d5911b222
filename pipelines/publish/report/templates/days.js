// The calendar, and the story of the day that is chosen in it.
const SHADES = [[0, "#eef3f8"], [10, "#c9dcec"], [15, "#8fb8d8"], [20, "#3b76a6"], [30, "#173f61"]];
const CAUSES = { late_aircraft: "a late aircraft", nas: "the airspace system", carrier: "the carrier", weather: "extreme weather", security: "security" };
let chosenDay = null;

const weekdayName = (day) => `${dateText(day, { weekday: "long", year: undefined })} ${dayName(day)}`;

function median(values) {
  const sorted = values.filter((value) => value != null).sort((a, b) => a - b);
  return (sorted[Math.floor((sorted.length - 1) / 2)] + sorted[Math.floor(sorted.length / 2)]) / 2;
}

function showDays(view) {
  const held = rollUp(view.ofCarrier(sums.days), "flight_date");
  const months = view.months.filter((month) => held.some((day) => day.flight_date.startsWith(month)));
  const days = held.filter((day) => months.includes(day.flight_date.slice(0, 7)));
  const ranked = falling(days.filter((day) => day.completed_flights), delayEach);
  byId("days-details").hidden = !ranked.length;
  say("days-scope", ranked.length && `${view.who} · ${spanName(months)}`);
  if (!ranked.length) return say("days-finding", "The calendar covers the report's latest 12 months, and has no completed flight for this selection.");
  const worst = ranked.slice(0, Math.ceil(ranked.length / 10));
  say(
    "days-finding",
    `The worst day was ${weekdayName(ranked[0].flight_date)}, with ${number(delayEach(ranked[0]), 1)} minutes of delay per flight against a median of ${number(median(ranked.map(delayEach)), 1)}.`,
    worst.length > 1 && delayEach(ranked[0]) > 0
      && `The worst ${worst.length} of the ${ranked.length} days held ${percent(total(worst).observed_delay_minutes_sum / total(ranked).observed_delay_minutes_sum)} of the delay.`,
  );
  showLegend("calendar", SHADES.map(([from, colour], step) => [SHADES[step + 1] ? `${from}–${SHADES[step + 1][0]}` : `${from} or more`, colour, "bar"]));
  const byDate = new Map(days.map((day) => [day.flight_date, day]));
  const open = (date) => {
    for (const button of byId("calendar").querySelectorAll("button")) {
      button.ariaPressed = String(button.value === date);
      button.tabIndex = button.value === date ? 0 : -1;
    }
    tellDay(view, byDate.get(date), ranked);
  };
  const choose = (button) => {
    open((chosenDay = button.value));
    writeAddress();
  };
  byId("calendar").classList.toggle("long", months.length > 6);
  byId("calendar").replaceChildren(...months.map((month) => monthGrid(month, byDate)));
  byId("calendar").onclick = ({ target }) => {
    if (!target.value) return;
    choose(target);
    byId("day").scrollIntoView({ block: "nearest" });
  };
  byId("calendar").onkeydown = (event) => {
    const buttons = [...byId("calendar").querySelectorAll("button:enabled")];
    const next = buttons[buttons.indexOf(event.target) + { ArrowLeft: -1, ArrowRight: 1, ArrowUp: -7, ArrowDown: 7 }[event.key]];
    if (!next) return;
    event.preventDefault();
    choose(next);
    next.focus();
  };
  open(byDate.has(chosenDay) ? chosenDay : ranked[0].flight_date);
}

function monthGrid(month, byDate) {
  const first = new Date(`${month}-01`);
  const length = new Date(Date.UTC(first.getUTCFullYear(), first.getUTCMonth() + 1, 0)).getUTCDate();
  const buttons = Array.from({ length }, (_, index) => {
    const button = element("button", String(index + 1));
    button.value = `${month}-${String(index + 1).padStart(2, "0")}`;
    const day = byDate.get(button.value);
    button.disabled = !day;
    if (day) {
      // A day on which every flight was cancelled is among the worst.
      const [from, colour] = SHADES.findLast(([least]) => (delayEach(day) ?? Infinity) >= least);
      Object.assign(button.style, { background: colour, color: from >= 20 ? "#fff" : "inherit" });
      button.title = button.ariaLabel = `${weekdayName(button.value)}: ${day.completed_flights ? `${number(delayEach(day), 1)} minutes per flight` : "no flight completed"}`;
    }
    return button;
  });
  buttons[0].style.gridColumnStart = ((first.getUTCDay() + 6) % 7) + 1;
  const initials = [..."MTWTFSS"].map((initial) => Object.assign(element("span", initial), { ariaHidden: "true" }));
  return Object.assign(element("div", element("b", monthName(month)), ...initials, ...buttons), { className: "month" });
}

function tellDay(view, day, ranked) {
  const date = day.flight_date;
  const delay = day.observed_delay_minutes_sum;
  say("day-title", weekdayName(date));
  say(
    "day-delay",
    day.completed_flights
      ? `${percent(onTimeShare(day))} of ${counted(day.completed_flights, "flight")} arrived on time. At ${number(delayEach(day), 1)} minutes of delay per flight, it was the ${most(ranked.indexOf(day) + 1, "worst")} of ${counted(ranked.length, "day")}.`
      : "No flight was completed.",
    date.slice(0, 7) in data.partial_months && "This month's data is partial.",
  );
  say("day-kinds", inheritedShare(day) != null && `Of the delay, ${percent(inheritedShare(day))} was inherited${swapShare(day) >= 0.005 ? `, and ${percent(swapShare(day))} was waiting for a swapped aircraft` : ""}.`);
  const minutes = (cause) => day[`reported_${cause}_minutes_sum`] ?? 0;
  const reported = Object.keys(CAUSES).reduce((sum, cause) => sum + minutes(cause), 0);
  const causes = falling(Object.keys(CAUSES).filter((cause) => minutes(cause) >= 0.005 * reported), minutes);
  say("day-causes", reported && `The causes reported were ${listed(causes.map((cause) => `${CAUSES[cause]} (${percent(minutes(cause) / reported)})`))}.`);
  say(
    "day-cancelled",
    day.cancelled_flights
      ? `${counted(day.cancelled_flights, "flight")} (${percent(cancelledShare(day), 1)}) ${day.cancelled_flights === 1 ? "was" : "were"} cancelled${day.weather_cancellations ? `, ${number(day.weather_cancellations)} for weather` : ""}.`
      : "No flight was cancelled.",
  );
  const airports = sums.dayAirports.filter((row) => row.flight_date === date && row.carrier === (view.carrier || "all"));
  say("day-airports", airports.length && `The most minutes were passed on from ${listed(airports.map((row) => `${city(row.origin)} (${row.origin}, ${number(caused(row))})`))}.`);
  const [chain] = falling(view.ofCarrier(sums.dayChains).filter((row) => row.flight_date === date), (row) => row.minutes);
  say(
    "day-chain",
    chain && `The worst chain began with ${flightName(chain)} from ${city(chain.origin)} to ${city(chain.dest)}${chain.due ? `, due out at ${chain.due}` : ""}.`,
    chain && `It arrived ${chain.late > 0 ? `${counted(chain.late, "minute")} late` : "on time"} and passed ${number(chain.minutes)} to the later flights of aircraft ${chain.tail_number}.`,
  );
  const hasPart = delay && hasWeather(day) && day.weather_delay_minutes_sum != null;
  say("day-weather", hasPart && `Weather explains ${percent(day.weather_delay_minutes_sum / delay)} of the delay. That is modelled from the weather that was observed, which could not have been known in advance.`);
  say("day-command", `knockon explain --lake LAKE --date ${date}`, view.carrier && `--carrier ${view.carrier}`);
}
