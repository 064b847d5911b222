// The carriers side by side, and delay by hour and by position in the rotation.
const modelledShare = (sum) => ratio(sum.expected_propagated_minutes_sum, sum.expected_traced_minutes_sum);
const modelledOnTime = (sum) => ratio(sum.otpf_dot_sum, sum.flights);

function showCarriers(view) {
  const carriers = falling(rollUp(view.during(sums.carriers), "carrier").filter((sum) => sum.completed_flights), inheritedShare);
  const own = total(view.own(sums.carriers));
  const known = carriers.filter((sum) => inheritedShare(sum) != null);
  const share = (sum) => `${percent(inheritedShare(sum))} at ${carrierName(sum.carrier)}`;
  const place = (measure) => falling(carriers, measure).findIndex((sum) => sum.carrier === view.carrier) + 1;
  say("carriers-scope", own.completed_flights && view.scope, own.completed_flights && view.carrier && "· beside the others");
  if (!own.completed_flights) say("carriers-finding", NO_FLIGHTS);
  else if (inheritedShare(own) == null) say("carriers-finding", own.flights_with_tail ? "No traceable flight arrived late." : NOT_TRACED);
  else {
    const swap = swapShare(own) ?? 0;
    say(
      "carriers-finding",
      `${view.carrier ? view.who : "Carriers"} inherited ${percent(inheritedShare(own))} of ${view.carrier ? "its" : "their"} arrival delay.`,
      swap >= 0.005 && `Another ${percent(swap)} was waiting for an aircraft after a swap, diversion or cancellation, and ${percent(1 - swap - inheritedShare(own))} was the flights' own.`,
      known.length > 1 && `The inherited share ran from ${share(known.at(-1))} to ${share(known[0])}.`,
      view.carrier && carriers.length > 1 && `With ${percent(onTimeShare(own), 1)} of its ${flightKind(own)}s on time, ${view.who} was the ${most(place(onTimeShare), "most")} punctual of ${carriers.length}.`,
    );
  }
  const models = new Map(rollUp(view.during(sums.modelCarriers), "carrier").map((sum) => [sum.carrier, sum]));
  const scored = total(view.own(sums.modelCarriers));
  // A tick beside a bar must describe the same flights.
  const tick = (measure) => (sum) => (models.get(sum.carrier)?.flights === sum.completed_flights ? measure(models.get(sum.carrier)) : null);
  const labelled = (measure) => (sum) => `${carrierLabel(sum.carrier)}, ${percent(measure(sum))}`;
  const text = (value) => percent(value, 1);
  draw("fepd", compared(known, labelled(inheritedShare), inheritedShare, tick(modelledShare), text, view.opacity));
  // The model is of completed flights, so its share is put on the bar's scale.
  const expected = (sum) => (data.allowance === 15 && tick(modelledOnTime)(sum) != null ? (tick(modelledOnTime)(sum) * sum.completed_flights) / sum.scheduled_flights : null);
  draw("otpf", compared(falling(carriers, onTimeShare), labelled(onTimeShare), onTimeShare, expected, text, view.opacity));
  const observedShare = ratio(scored.observed_propagated_minutes_sum, scored.observed_traced_minutes_sum);
  say(
    "carriers-model",
    scored.flights && `In ${view.scoredSpan}, ${percent(scored.observed_on_time_dot / scored.flights, 1)} of the completed flights were under ${data.allowance} minutes late, where the model expected ${percent(modelledOnTime(scored), 1)}.`,
    observedShare != null && `They inherited ${percent(observedShare)} of their delay, where it expected ${percent(modelledShare(scored))}.`,
    modelLabel(view.carrier, view.own(sums.modelCarriers)),
  );
  fillCarrierTables(view, carriers, [...models.values()]);
}

function fillCarrierTables(view, carriers, models) {
  const isChosen = (sum) => sum.carrier === view.carrier;
  const per = (top, bottom) => (sum) => ratio(sum[top], sum[bottom]);
  const share = (measure) => (sum) => percent(measure(sum), 1);
  const minutes = (measure) => (sum) => number(measure(sum), 1);
  const padding = per("padding_minutes_sum", "padded_flights");
  const inScoredMonths = view.during(sums.carriers).filter((month) => data.scored.includes(month.period));
  byId("carriers-details").hidden = !carriers.length;
  byId("modelled-details").hidden = !models.length;
  fillTable("carriers-table", {
    Carrier: (sum) => carrierLabel(sum.carrier),
    "Completed flights": (sum) => number(sum.completed_flights),
    "On time, of scheduled": share(onTimeOfScheduled),
    "On time, of completed": share(onTimeOfCompleted),
    Cancelled: share(cancelledShare),
    "Minutes late per flight": minutes(delayEach),
    "Delay inherited": share(inheritedShare),
    "Delay waiting for an aircraft": share(swapShare),
    "Minutes passed on": (sum) => number(caused(sum)),
    "Passed on per flight": minutes(causedEach),
    "Real padding, min": minutes(padding),
  }, carriers, isChosen);
  fillTable("modelled-table", {
    Carrier: (sum) => carrierLabel(sum.carrier),
    "Scored flights": (sum) => number(sum.flights),
    "Intrinsic OTPF": share(per("otpf_intrinsic_sum", "flights_with_tail")),
    OTPF: share(per("otpf_sum", "flights")),
    "OTPF with allowance": share(modelledOnTime),
    "OTPD, points": minutes((sum) => ratio(100 * sum.otpd_sum, sum.flights_with_tail)),
    FEPD: share(modelledShare),
    "Paper's block buffer, min": minutes(per("block_buffer_minutes_sum", "flights_with_tail")),
    "Paper's block buffer, observed": minutes(per("observed_block_buffer_minutes_sum", "flights_with_tail")),
    "Real padding, observed": minutes((sum) => padding(total(inScoredMonths.filter((month) => month.carrier === sum.carrier)))),
    "Ground buffer, min": minutes(per("ground_buffer_minutes_sum", "linked_flights")),
  }, falling(models, modelledShare), isChosen);
}

// An airline's day starts at about four in the morning.
function busyHours(view) {
  const rows = view.own(sums.hours).filter((sum) => sum.departure_hour != null);
  const fewest = 0.005 * total(rows).completed_flights;
  return falling(rollUp(rows, "departure_hour"), (sum) => -((sum.departure_hour + 20) % 24)).filter((sum) => sum.completed_flights >= fewest);
}

function showHours(view) {
  const hours = busyHours(view);
  say("hours-scope", hours.length && view.scope);
  if (!hours.length) return say("hours-finding", NO_FLIGHTS);
  const [peak] = falling(hours, delayEach);
  const told = (hour) => `${number(delayEach(hour), 1)} minutes${inheritedShare(hour) == null ? "" : `, ${percent(inheritedShare(hour))} of it inherited`}`;
  say(
    "hours-finding",
    `Delay per flight peaked for departures in the hour from ${clock(peak.departure_hour)}, at ${told(peak)}.`,
    peak !== hours[0] && `In the hour from ${clock(hours[0].departure_hour)} it was ${told(hours[0])}.`,
  );
  draw("hours", hours.flatMap((hour) => {
    const [slot, swap] = [clock(hour.departure_hour), hour.swap_delay_minutes_sum ?? 0];
    const parts = {
      Own: hour.intrinsic_delay_minutes_sum - swap,
      Inherited: hour.inherited_minutes_sum,
      "Aircraft wait": swap,
      "Not traced": hour.observed_delay_minutes_sum - (traced(hour) || 0),
    };
    return Object.entries(parts).filter(([, minutes]) => minutes > 0).map(([series, minutes], layer) => {
      const value = minutes / hour.completed_flights;
      return { slot, series, layer, value, tip: `${slot}, ${series.toLowerCase()}: ${number(value, 1)} minutes` };
    });
  }), {}, (spec) => (spec.encoding.x.sort = hours.map((hour) => clock(hour.departure_hour))));
}

function showSlots(view) {
  const positionName = (position) => (position < data.lastPosition ? ordinal(position) : `${ordinal(position)}+`);
  const positions = falling(rollUp(view.own(sums.positions), "position"), (sum) => -sum.position);
  const byPosition = drawShares("by-position", "position", positions, view.own(sums.positions), view.own(sums.modelPositions), positionName);
  const byHour = drawShares("by-hour", "departure_hour", busyHours(view), view.own(sums.hours), view.own(sums.modelHours), clock);
  const [position, hour] = [byPosition, byHour].map((slots) => falling(slots, (slot) => slot.observed)[0]);
  const [modelledPosition, modelledHour] = [byPosition, byHour].map((slots) => falling(slots, (slot) => slot.modelled)[0]);
  say(
    "slots-finding",
    position?.observed && `The ${position.name} flight of a rotation passed on the most, ${percent(position.observed)} of the minutes.`,
    hour?.observed && `The worst hour to leave began at ${hour.name}, with ${percent(hour.observed)} of them.`,
  );
  const isModelled = modelledPosition?.modelled && modelledHour?.modelled;
  say(
    "slots-model",
    isModelled && `In the model, for ${view.scoredSpan}, ${percent(modelledPosition.modelled)} of bottlenecks are a rotation's ${modelledPosition.name} flight, and ${percent(modelledHour.modelled)} leave in the hour from ${modelledHour.name}.`,
    isModelled && modelLabel(view.carrier, view.own(sums.modelCarriers)),
  );
}

function drawShares(id, key, shown, observed, modelled, name) {
  const bottlenecks = new Map(rollUp(modelled, key).map((sum) => [sum[key], sum.bottlenecks]));
  const slots = shown.map((sum) => ({
    name: name(sum[key]),
    observed: ratio(caused(sum), caused(total(observed))),
    modelled: ratio(bottlenecks.get(sum[key]), total(modelled).bottlenecks),
  }));
  const rows = slots.flatMap((slot) =>
    [slot.observed, slot.modelled].flatMap((value, index) => {
      const [series] = data.legends[id][index];
      return value == null ? [] : [{ slot: slot.name, series, value, tip: `${slot.name}: ${percent(value, 1)}. ${series}` }];
    }),
  );
  draw(id, rows);
  return slots;
}
