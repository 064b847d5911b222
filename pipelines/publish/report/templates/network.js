// The sections that rest on summary tables: the headline, airports, carriers, the trend and the hours.
const NOT_SCORED = "No flight was scored for this selection.";
const NOT_TRACED = "No delay could be followed from flight to flight here. That takes tail numbers, and aircraft that fly on.";
// The projection has a place for the 48 states, Alaska and Hawaii, and would put anything else in a corner.
const MAPPED = [[-125.5, -66, 24, 49.6], [-170, -130, 53, 71.6], [-160.5, -154, 18.8, 22.5]];

function showHeadline(view) {
  const all = total(view.own(sums.carriers));
  const tiles = [
    [percent(inheritedShare(all)), "of arrival delay was inherited from an earlier flight"],
    [percent(ratio(all.observed_on_time_dot, all.flights)), `of flights arrived less than ${data.allowance} minutes late`],
    [`${number(ratio(all.observed_delay_minutes_sum, all.flights), 1)} min`, "of arrival delay per flight, with early arrivals as 0"],
    [rounded(all.flights), "completed flights were scored by the model"],
  ];
  say("headline-scope", all.flights ? `${view.who} · ${view.when}` : NOT_SCORED);
  byId("headline").replaceChildren(...(all.flights ? tiles : []).map(([value, text]) => element("div", element("b", value), text)));
}

function showAirports(view) {
  const all = rollUp(view.during(sums.airports), "airport");
  const tnd = (it) => it.nid_minutes_sum;
  const pfnd = (it) => tnd(it) / it.flights_with_tail;
  const ranked = falling(all.filter((it) => tnd(it) > 0), tnd);
  say("airports-scope", all.length && `All carriers${view.carrier ? ", whatever the filter" : ""} · ${view.when} · modelled`);
  say("pfnd-finding");
  if (!ranked.length) return say("airports-finding", all.length ? NOT_TRACED : NOT_SCORED);

  const [first, ...next] = ranked.slice(0, 3);
  say(
    "airports-finding",
    `${airportLabel(first.airport)} spreads the most: its flights pass on an expected ${rounded(tnd(first))} minutes.`,
    next.length && `Next ${next.length > 1 ? "come" : "comes"} ${listed(next.map((it) => airportLabel(it.airport)))}.`,
  );
  draw("tnd", ranked.slice(0, 10).map((it) => bar(airportLabel(it.airport), tnd(it), number(tnd(it)))));
  drawMap(ranked);

  const fewest = data.minRankedShare * total(all).flights_with_tail;
  const busy = falling(ranked.filter((it) => it.flights_with_tail >= fewest), pfnd).slice(0, 10);
  if (!busy.length) return;
  say("pfnd-finding", `Flight for flight, ${airportLabel(busy[0].airport)} is the worst of the ranked airports, at ${number(pfnd(busy[0]), 1)} minutes each.`);
  draw("pfnd", busy.map((it) => bar(airportLabel(it.airport), pfnd(it), `${number(pfnd(it), 1)} (${counted(it.flights_with_tail, "flight")})`)));
}

function drawMap(ranked) {
  const isShown = (it) =>
    MAPPED.some(([west, east, south, north]) => it?.longitude > west && it.longitude < east && it.latitude > south && it.latitude < north);
  const width = byId("s-airports").clientWidth * (innerWidth > 800 ? 0.6 : 1);
  const zoom = (width / 650) ** 2;
  const named = [];
  const rows = ranked.filter((it) => isShown(places.get(it.airport))).map((it, rank) => {
    const { longitude, latitude } = places.get(it.airport);
    // Rough pixels are enough to keep two names apart.
    const [x, y] = [(longitude * width) / 60, (latitude * width) / 47];
    const hasRoom = rank < (width < 500 ? 4 : 12) && named.every(([u, v]) => Math.abs(u - x) > 100 || Math.abs(v - y) > 18);
    if (hasRoom) named.push([x, y]);
    return {
      longitude,
      latitude,
      size: (2600 * zoom * it.nid_minutes_sum) / ranked[0].nid_minutes_sum,
      text: hasRoom ? city(it.airport).split(/[-/]/)[0] : "",
      tip: `${airportLabel(it.airport)}: ${rounded(it.nid_minutes_sum)} minutes`,
    };
  });
  const dots = data.dots.map(([longitude, latitude]) => ({ longitude, latitude, size: 11 * zoom })).filter(isShown);
  draw("map", rows, { dots }, (spec) => (spec.height = Math.round(0.6 * width)));
}

const ratesOf = (it) => ({
  ...it,
  observed: inheritedShare(it),
  fepd: ratio(it.expected_propagated_minutes_sum, it.expected_traced_minutes_sum),
  intrinsic: ratio(it.otpf_intrinsic_sum, it.flights),
  otpf: ratio(it.otpf_sum, it.flights),
  allowed: ratio(it.otpf_dot_sum, it.flights),
  otpd: ratio(100 * it.otpd_sum, it.flights_with_tail),
  ground: ratio(it.ground_buffer_minutes_sum, it.linked_flights),
  block: ratio(it.block_buffer_minutes_sum, it.flights),
});

function showCarriers(view) {
  const carriers = falling(rollUp(view.during(sums.carriers), "carrier").map(ratesOf), (it) => it.observed);
  const own = ratesOf(total(view.own(sums.carriers)));
  const traced = carriers.filter((it) => it.observed != null);
  const share = (it) => `${percent(it.observed)} at ${carrierName(it.carrier)}`;
  say("carriers-scope", own.flights && `${view.who}${view.carrier ? ", beside the others" : ""} · ${view.when}`);
  byId("carriers-details").hidden = !carriers.length;
  if (!own.flights) say("carriers-finding", NOT_SCORED);
  else if (own.observed == null) say("carriers-finding", own.flights_with_tail ? "No traceable flight arrived late." : NOT_TRACED);
  else {
    say(
      "carriers-finding",
      `${view.carrier ? view.who : "Carriers"} inherited ${percent(own.observed)} of ${view.carrier ? "its" : "their"} arrival delay; the model expects ${percent(own.fepd)}.`,
      traced.length > 1 && `The share runs from ${share(traced.at(-1))} to ${share(traced[0])}.`,
      `In the model, inherited delay costs ${view.carrier ? view.who : "the average flight"} ${number(own.otpd, 1)} percentage points of on-time probability.`,
    );
  }
  const points = (series) =>
    carriers.flatMap((it) =>
      Object.entries(series).filter(([, rate]) => it[rate] != null).map(([name, rate]) =>
        bar(carrierLabel(it.carrier), it[rate], `${name} ${percent(it[rate], 1)}`, {
          series: name,
          opacity: !view.carrier || view.carrier === it.carrier ? 1 : 0.25,
        }),
      ),
    );
  draw("fepd", points({ Observed: "observed", Model: "fepd" }));
  draw("otpf", points({ OTPF: "otpf", Intrinsic: "intrinsic", "With allowance": "allowed" }));
  fillTable(
    "carriers-table",
    ["Carrier", "Flights", "Intrinsic OTPF", "OTPF", "OTPF with allowance", "OTPD, points", "FEPD", "Observed FEPD", "Ground buffer, min", "Block buffer, min"],
    carriers.map((it) => [
      carrierLabel(it.carrier),
      number(it.flights),
      ...[it.intrinsic, it.otpf, it.allowed].map((rate) => percent(rate, 1)),
      number(it.otpd, 1),
      ...[it.fepd, it.observed].map((rate) => percent(rate, 1)),
      ...[it.ground, it.block].map((minutes) => number(minutes, 1)),
    ]),
    carriers.findIndex((it) => it.carrier === view.carrier),
  );
}

function showTrend(view) {
  const months = rollUp(view.own(sums.carriers), "period");
  if (months.length < 3) return say("trend-finding");
  const onTime = (it) => it.observed_on_time_dot / it.flights;
  const ranked = falling(months, onTime);
  const told = (it) => `${percent(onTime(it))} in ${monthName(it.period)}`;
  say("trend-finding", `The share of ${view.carrier ? `${view.who} ` : ""}flights on time ranged from ${told(ranked.at(-1))} to ${told(ranked[0])}.`);
  const rows = months.flatMap((it) =>
    [["Flights on time", onTime(it)], ["Delay inherited", inheritedShare(it)]].map(([series, value]) => ({
      series,
      value,
      month: Date.parse(`${it.period}-01`),
      size: months.length > 60 ? 8 : 45,
      tip: `${series}, ${monthName(it.period)}: ${percent(value, 1)}`,
    })),
  );
  const stride = Math.ceil(months.length / (innerWidth > 800 ? 10 : 4));
  const ticks = months.filter((_, index) => index % stride === 0).map((it) => Date.parse(`${it.period}-01`));
  draw("trend", rows, {}, (spec) => spec.layer.forEach((layer) => (layer.encoding.x.axis.values = ticks)));
}

function showHours(view) {
  const rows = view.own(sums.hours).filter((it) => it.departure_hour != null);
  const fewest = 0.005 * total(rows).flights;
  // An airline's day starts at about four in the morning.
  const hours = falling(rollUp(rows, "departure_hour"), (it) => -((it.departure_hour + 20) % 24))
    .filter((it) => it.flights >= fewest)
    .map((it) => ({ hour: clock(it.departure_hour), delay: it.observed_delay_minutes_sum / it.flights, share: inheritedShare(it) }));
  say("hours-scope", hours.length && `${view.who} · ${view.when}`);
  if (!hours.length) return say("hours-finding", NOT_SCORED);
  const peak = falling(hours, (it) => it.delay)[0];
  const told = (it) => `${number(it.delay, 1)} minutes${it.share == null ? "" : `, ${percent(it.share)} of it inherited`}`;
  say(
    "hours-finding",
    `Delay per flight peaks for departures in the hour from ${peak.hour}, at ${told(peak)}.`,
    peak !== hours[0] && `In the hour from ${hours[0].hour} it is ${told(hours[0])}.`,
  );
  const parts = hours.flatMap(({ hour, delay, share }) =>
    (share == null ? [["Not traced", 1]] : [["Own", 1 - share], ["Inherited", share]]).map(([series, part], layer) => ({
      hour, series, layer, value: delay * part, tip: `${hour}, ${series.toLowerCase()}: ${number(delay * part, 1)} minutes`,
    })),
  );
  const present = [...new Set(parts.map((it) => it.series))];
  draw("hours", parts, {}, (spec) => (spec.encoding.color.legend.values = present));
}
