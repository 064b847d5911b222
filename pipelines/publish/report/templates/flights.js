// The sections that rest on single flights: those to fix, one rotation and the capacity study.
function showBottlenecks(view) {
  const month = view.months.findLast((held) => held in data.flights) ?? Object.keys(data.flights).at(-1);
  const flights = view.ofCarrier(data.flights[month] ?? []).slice(0, 10);
  const route = (flight) => `${cityLabel(flight.origin)} to ${cityLabel(flight.dest)}`;
  say("bottlenecks-scope", month && `${view.who} · ${monthName(month)}${view.months.includes(month) ? "" : ", whatever the period filter"}`);
  byId("bottlenecks-details").hidden = !flights.length;
  if (!flights.length) return say("bottlenecks-finding", "No recurring flight was found to pass delay on.");
  const [worst] = flights;
  say(
    "bottlenecks-finding",
    `Start with ${carrierName(worst.carrier)} ${worst.flight_number}, ${route(worst)}.`,
    `It flew ${counted(worst.flown, "time")} in ${monthName(month)} and passed ${counted(worst.caused, "minute")} of delay to its aircraft's later flights, or ${number(worst.caused / worst.flown)} each time.`,
  );
  // The model's figure compares only if it scored the whole month.
  const isModelled = (flight) => flight.scored === flight.completed;
  const isUncounted = data.uncountedMonths.includes(month);
  fillTable("bottlenecks-table", {
    Flight: (flight) => twoLines(element("b", flightName(flight)), route(flight)),
    "Typical minutes": (flight) => number(flight.typical, 1),
    "Minutes passed on": (flight) => number(flight.caused),
    "Each time": (flight) => number(ratio(flight.caused, flight.flown)),
    "Each time, the month before": (flight) => number(flight.month_before),
    "Each time, a year earlier": (flight) => number(flight.year_before),
    "Hour it leaves": (flight) => (flight.hour == null ? "–" : clock(flight.hour)),
    Flown: (flight) => number(flight.flown),
    Cancelled: (flight) => number(isUncounted ? null : flight.cancelled),
    [`On time, of ${isUncounted ? "completed" : "scheduled"}`]: (flight) => percent((flight.completed - flight.late) / flight.scheduled),
    "Minutes from waits for its aircraft": (flight) => number(flight.swap),
    "Minutes, modelled": (flight) => number(isModelled(flight) ? flight.modelled : null),
  }, flights);
  say("bottlenecks-model", flights.some(isModelled) && modelLabel(view.carrier, view.ofCarrier(sums.modelCarriers).filter((sum) => sum.period === month)));
}

function showRotation(view) {
  const inherited = (legs) => legs.reduce((sum, leg) => sum + leg.inherited, 0);
  const [legs] = falling(grouped(view.ofCarrier(data.rotations?.legs ?? []), "carrier"), inherited);
  say("rotation-scope", legs && `${carrierName(legs[0].carrier)} · ${monthName(data.rotations.month)}, whatever the period filter`);
  byId("rotation-details").hidden = !legs;
  if (!legs) return say("rotation-finding", "No rotation was found to have passed delay on.");
  const cause = legs.find((leg) => leg.is_cause);
  const lateness = (leg) => (leg.late > 0 ? `${counted(leg.late, "minute")} late` : "on time");
  const at = (time) => (time ? ` at ${time.slice(0, 5)}` : "");
  say(
    "rotation-finding",
    `On ${dayName(cause.flight_date)}, ${flightName(cause)} was due to leave ${city(cause.origin)}${at(cause.scheduled_departure_local)}.`,
    `It reached ${city(cause.dest)}${at(cause.actual_arrival_local)}, ${lateness(cause)}${cause.inherited ? `, ${number(cause.own)} of them its own` : ""}.`,
    `It caused ${cause.caused === inherited(legs) ? "all" : `${number(cause.caused)} of`} the ${counted(inherited(legs), "minute")} that the flights of aircraft ${cause.tail_number} inherited.`,
  );
  const times = (end) => (leg) => twoLines(leg[`actual_${end}_local`] ?? "–", leg[`scheduled_${end}_local`] ?? "–");
  fillTable("rotation-table", {
    Flight: (leg) => twoLines(flightName(leg), `${leg.origin} to ${leg.dest}`),
    Left: times("departure"),
    Arrived: times("arrival"),
    Own: (leg) => number(leg.own),
    Inherited: (leg) => number(leg.inherited),
    Caused: (leg) => number(leg.caused),
  }, legs, (leg) => leg.is_cause);
  draw("rotation", legs.flatMap((leg, index) => {
    const label = `${index + 1}. ${flightName(leg)}, ${leg.origin} to ${leg.dest}, ${lateness(leg)}`;
    const due = leg.start + leg.block;
    const span = (series, from, to) => ({ label, series, from: from / 60, to: to / 60, tip: `${label}, ${leg.inherited} inherited` });
    const left = leg.start + (leg.left ?? 0);
    return [
      span("Scheduled", leg.start, due),
      span("Flown", left, due + leg.late),
      ...(leg.inherited > 0 ? [span("Inherited delay", Math.min(leg.start, left - leg.inherited), Math.min(left, leg.start + leg.inherited))] : []),
    ];
  }));
}

function showCapacity() {
  const study = data.capacity;
  if (!study.scenarios) return say("capacity-finding", study.why_not);
  const share = (value) => (value == null ? null : value / 100);
  const interval = (scenario) => (scenario.low == null ? "" : ` (${percent(data.confidence)} interval ${number(scenario.low, 1)} to ${number(scenario.high, 1)})`);
  const cut = (scenario) => percent(share(scenario.percent), 1);
  const [first] = study.scenarios;
  say("capacity-scope", `All carriers · ${periodName(study.days)}, whatever the filters`);
  say(
    "capacity-finding",
    `Flights from or to ${airportLabel(first.airport)} passed on ${rounded(study.observed)} minutes, the most of any airport.`,
    `In the log-Laplace model, ${first.amount}% more capacity there would`,
    first.percent > 0
      ? `cut what they pass on by ${cut(first)}${interval(first)}, and the network's expected arrival delay would ${first.saved < 0 ? "rise" : "fall"} by ${rounded(Math.abs(first.saved))} minutes.`
      : "save nothing: in these data, it does not find that congestion slows these flights.",
  );
  say("capacity-model", "Modelled figures here come from the log-Laplace model, the only one with a congestion effect.", `${sampleName(study.model.in_sample_share)}.`, ...study.model.losses);
  say("capacity-title", `${first.amount}% more capacity at the airports that passed on the most`);
  say("curve-title", `More and more capacity at ${cityLabel(first.airport)}`);
  draw("capacity", study.scenarios.map((scenario) => bar(airportLabel(scenario.airport), share(scenario.percent), cut(scenario), { tip: `${scenario.airport}: ${cut(scenario)}${interval(scenario)}` })));
  draw("curve", [{ amount: 0, percent: 0, low: 0, high: 0 }, ...study.curve].map((scenario) => ({
    amount: scenario.amount / 100,
    value: share(scenario.percent),
    low: share(scenario.low ?? scenario.percent),
    high: share(scenario.high ?? scenario.percent),
    tip: `${scenario.amount}% more: ${cut(scenario)}${interval(scenario)}`,
  })));
}
