// The sections that rest on the latest month's flights: bottlenecks, one rotation and the capacity study.
const latest = data.latest;
const latestScope = (who) =>
  latest && `${who} · ${latest.days === latest.month ? "" : "part of "}${monthName(latest.month)}, the latest scored month, whatever the period filter`;

function showBottlenecks(view) {
  const flights = view.ofCarrier(latest?.bottlenecks ?? []).slice(0, 10);
  const name = (it) => `${carrierName(it.carrier)} ${it.flight_number}`;
  const route = (it) => `${cityLabel(it.origin)} to ${cityLabel(it.dest)}`;
  say("bottlenecks-scope", latestScope(view.who), latest && "· modelled");
  byId("bottlenecks-details").hidden = !flights.length;
  if (!flights.length) return say("bottlenecks-finding", "No recurring flight was found to pass delay on.");
  const [worst] = flights;
  say(
    "bottlenecks-finding",
    `Start with ${name(worst)}, ${route(worst)}.`,
    `Each time it flies, it is expected to add ${counted(worst.minutes / worst.flown, "minute")} of delay to its aircraft's later flights.`,
  );
  fillTable(
    "bottlenecks-table",
    ["Flight", "Hour it leaves", "Minutes passed on", "Per flight", "Times the bottleneck"],
    flights.map((it) => [
      element("span", element("b", name(it)), ` ${route(it)}`),
      it.hour == null ? "–" : clock(it.hour),
      number(it.minutes),
      number(it.minutes / it.flown),
      `${it.worst} of ${it.flown}`,
    ]),
  );
}

function showRotation(view) {
  const inherited = (legs) => legs.reduce((sum, leg) => sum + leg.inherited, 0);
  const [legs] = falling(grouped(view.ofCarrier(latest?.rotations ?? []), "carrier"), inherited);
  say("rotation-scope", latestScope(legs ? carrierName(legs[0].carrier) : view.who));
  if (!legs) return say("rotation-finding", "No rotation was found to have passed delay on.");
  const source = legs[Math.max(legs.findIndex((leg) => leg.inherited > 0) - 1, 0)];
  const lateness = (leg) => (leg.late > 0 ? `${leg.late} min late` : "on time");
  say(
    "rotation-finding",
    `On ${dayName(source.date)}, aircraft ${source.tail_number} reached ${city(source.dest)} ${source.late > 0 ? `${counted(source.late, "minute")} late` : "on time"}.`,
    `By the end of its rotation, ${counted(legs.filter((leg) => leg.inherited > 0).length, "later flight")} had inherited ${counted(inherited(legs), "minute")} of delay.`,
  );
  const rows = legs.flatMap((leg, index) => {
    const label = `${index + 1}. ${city(leg.origin)} to ${city(leg.dest)}, ${lateness(leg)}`;
    const tip = `Flight ${leg.flight_number ?? ""} ${leg.origin}–${leg.dest}: ${lateness(leg)}, ${leg.inherited ?? 0} min inherited`;
    const due = leg.start + leg.block;
    const span = (series, from, to) => ({ label, tip, series, from: from / 60, to: to / 60 });
    const left = leg.start + (leg.left ?? 0);
    return [
      span("Scheduled", leg.start, due),
      span("Flown", left, due + leg.late),
      ...(leg.inherited > 0 ? [span("Inherited delay", Math.min(leg.start, left - leg.inherited), Math.min(left, leg.start + leg.inherited))] : []),
    ];
  });
  draw("rotation", rows);
}

function showCapacity() {
  const study = latest?.capacity;
  if (!study?.scenarios) return say("capacity-finding", study?.why_not ?? "No flight was scored.");
  const share = (value) => (value == null ? null : value / 100);
  const interval = (it) => (it.low == null ? "" : ` (${percent(data.confidence)} interval ${number(it.low, 1)} to ${number(it.high, 1)})`);
  const cut = (it) => percent(share(it.percent), 1);
  const [first] = study.scenarios;
  say("capacity-scope", latestScope("All carriers"), "· by the model of Arıkan, Deshpande and Sohoni (the paper)");
  say(
    "capacity-finding",
    `With ${first.amount}% more capacity, ${airportLabel(first.airport)} would spread`,
    first.percent > 0
      ? `${cut(first)} less delay${interval(first)}, and the network's expected arrival delay would ${first.saved < 0 ? "rise" : "fall"} by ${rounded(Math.abs(first.saved))} minutes.`
      : "no less delay: in these data, the model does not find that congestion slows its flights.",
  );
  say("capacity-title", `${first.amount}% more capacity at the airports with the most TND`);
  say("curve-title", `More and more capacity at ${cityLabel(first.airport)}`);
  draw("capacity", study.scenarios.map((it) => bar(airportLabel(it.airport), share(it.percent), cut(it), { tip: cut(it) + interval(it) })));
  draw("curve", [{ amount: 0, percent: 0, low: 0, high: 0 }, ...study.curve].map((it) => ({
    amount: it.amount / 100,
    value: share(it.percent),
    low: share(it.low ?? it.percent),
    high: share(it.high ?? it.percent),
    tip: `${it.amount}% more: ${cut(it)}${interval(it)}`,
  })));
}
