// The headline, the change since the month before, and the trend.
function showHeadline(view) {
  const own = total(view.own(sums.carriers));
  const all = total(view.during(sums.carriers));
  document.title = `${data.isSimulated ? "Simulated data: " : ""}${say("title", `Knock-on flight delay${view.carrier ? ` at ${view.who}` : ""}`)}`;
  const minutes = (sum) => `${number(delayEach(sum), 1)} min`;
  const tiles = [
    [(sum) => percent(inheritedShare(sum)), "of delay was inherited from an earlier flight"],
    [(sum) => percent(onTimeShare(sum), 1), "of flights arrived less than 15 minutes late"],
    [minutes, "of arrival delay per flight"],
    [(sum) => percent(cancelledShare(sum), 1), "of scheduled flights were cancelled"],
  ].map(([figure, text]) => [figure(own), text, element("small", view.carrier && `All carriers: ${figure(all)}`)]);
  tiles.push([rounded(own.completed_flights), "flights were completed"]);
  say("headline-scope", own.completed_flights ? view.scope : NO_FLIGHTS);
  byId("headline").replaceChildren(...(own.completed_flights ? tiles : []).map(([value, ...rest]) => element("div", element("b", value), ...rest)));

  const aboard = own.caused_passenger_minutes_sum;
  const dollars = caused(own) * data.costs.aircraft_minute_dollars + ((aboard ?? 0) * data.costs.passenger_hour_dollars) / 60;
  say(
    "summary",
    caused(own) && `These flights passed ${rounded(caused(own))} minutes of delay to later ones${aboard ? `, or ${rounded(aboard)} passenger minutes` : ""}, at an estimated cost of $${rounded(dollars)}.`,
  );
  say("cost-note", caused(own) && data.costs.note);
}

function monthBefore(month) {
  const first = new Date(`${month}-01`);
  return new Date(first - 1).toISOString().slice(0, 7);
}

function showChange(view) {
  const month = view.months.at(-1);
  const earlier = monthBefore(month);
  const of = (rows, period) => view.ofCarrier(rows).filter((row) => row.period === period);
  const [before, now] = [earlier, month].map((period) => total(of(sums.carriers, period)));
  const isKnown = before.completed_flights && now.completed_flights;
  const isPartial = month in data.partial_months || earlier in data.partial_months;
  say("change-scope", isKnown && `${view.who} · ${monthName(month)} against ${monthName(earlier)}${isPartial ? " · partial data" : ""}`);
  say("change-weather");
  const points = (share) => [(sum) => percent(share(sum), 1), share(now) == null || share(before) == null ? "–" : `${signed(100 * (share(now) - share(before)), 1)} pts`];
  const amount = (value, digits) => [(sum) => number(value(sum), digits), change(value(now), value(before))];
  const measures = [
    ["On time", ...points(onTimeShare)],
    ["Cancelled", ...points(cancelledShare)],
    ["Delay inherited", ...points(inheritedShare)],
    ["Minutes late per flight", ...amount(delayEach, 1)],
    ["Minutes passed on", ...amount(caused)],
    ["Flights completed", ...amount((sum) => sum.completed_flights)],
  ];
  fillTable("change-table", {
    Measure: ([name]) => name,
    [monthName(earlier)]: ([, figure]) => figure(before),
    [monthName(month)]: ([, figure]) => figure(now),
    Change: ([, , moved]) => moved,
  }, isKnown ? measures : []);
  if (!isKnown) return say("change-finding", `${monthName(month)} cannot be compared with the month before, since the data does not have flights in both.`);

  const [daysBefore, daysNow] = [data.daysHeld[earlier], data.daysHeld[month]];
  const moved = caused(now) / caused(before) - 1;
  say(
    "change-finding",
    `In ${monthName(month)}, ${percent(onTimeShare(now), 1)} of flights were on time, against ${percent(onTimeShare(before), 1)} the month before.`,
    Number.isFinite(moved) && `They passed on ${counted(caused(now), "minute")} of delay, ${percent(Math.abs(moved))} ${moved < 0 ? "less" : "more"}.`,
    Math.min(daysBefore, daysNow) < 0.85 * Math.max(daysBefore, daysNow) && `The data has ${counted(daysNow, "day")} of this month and ${daysBefore} of that one, so their totals do not compare.`,
  );
  if ([before, now].every((sum) => hasWeather(sum) && sum.weather_delay_minutes_sum != null)) {
    const weather = now.weather_delay_minutes_sum / now.completed_flights - before.weather_delay_minutes_sum / before.completed_flights;
    const whole = delayEach(now) - delayEach(before);
    say("change-weather", `Delay changed by ${signed(whole, 1)} minutes per flight: ${signed(weather, 1)} from the weather and ${signed(whole - weather, 1)} from all else.`, data.weatherLabel);
  }
  drawMovers(...[earlier, month].map((period) => new Map(rollUp(of(sums.airports, period), "airport").map((sum) => [sum.airport, caused(sum)]))));
}

function drawMovers(before, now) {
  if (![before, now].every((airports) => [...airports.values()].some(Boolean))) return;
  const moved = (airport) => (now.get(airport) ?? 0) - (before.get(airport) ?? 0);
  const airports = falling([...new Set([...before.keys(), ...now.keys()])].filter(moved), (airport) => Math.abs(moved(airport)));
  draw("movers", airports.slice(0, 12).map((airport) =>
    bar(airportLabel(airport), Math.abs(moved(airport)), `${signed(moved(airport))} (${change(now.get(airport) ?? 0, before.get(airport))})`.replace(" (–)", ""), {
      series: moved(airport) > 0 ? "More than before" : "Less than before",
    }),
  ));
}

function showTrend(view) {
  // One month is no trend, so it is shown among all the others.
  const shown = new Set(view.months.length > 1 ? view.months : data.months);
  const months = rollUp(view.ofCarrier(sums.carriers).filter((sum) => shown.has(sum.period) && sum.completed_flights), "period");
  if (months.length < 3) return say("trend-finding");
  const ranked = falling(months, onTimeShare);
  const told = (month) => `${percent(onTimeShare(month))} in ${monthName(month.period)}`;
  say("trend-finding", `The share on time ranged from ${told(ranked.at(-1))} to ${told(ranked[0])}.`);
  const rows = months.flatMap((month) =>
    [["Flights on time", onTimeShare(month)], ["Delay inherited", inheritedShare(month)], ["Cancelled", cancelledShare(month)]]
      .filter(([, value]) => value != null)
      .map(([series, value]) => ({
        series,
        value,
        month: Date.parse(`${month.period}-01`),
        size: months.length > 60 ? 8 : 45,
        tip: `${series}, ${monthName(month.period)}: ${percent(value, 1)}`,
      })),
  );
  const stride = Math.ceil(months.length / (innerWidth > 800 ? 6 : 4));
  const ticks = months.filter((_, index) => index % stride === 0).map((month) => Date.parse(`${month.period}-01`));
  draw("trend", rows, {}, (spec) => spec.layer.forEach((layer) => (layer.encoding.x.axis.values = ticks)));
}
