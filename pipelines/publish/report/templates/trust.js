// The model's accuracy, and the data's quality and coverage.
const FORECASTERS = {
  loglaplace: "the paper's model",
  learned: "the learned model",
  constant: "one constant rate for all flights",
  history: "the history by carrier, route and hour",
  classifier: "a boosted classifier",
};
const SAMPLES = {
  held_out: "days that the model was not trained on",
  backtest: "each month forecast from earlier ones",
  in_sample: "includes days that trained the model, which flatters it and the history",
};
const FLAGS = {
  is_cancelled: "Cancelled",
  is_diverted: "Diverted",
  is_tail_unknown: "Aircraft unknown",
  is_duplicate: "Duplicate row",
  is_impossible: "Impossible times",
  is_arrival_missing: "Arrival missing",
  is_departure_derived: "Scheduled departure inferred",
  is_block_time_derived: "Scheduled duration inferred",
  is_arrival_clock_mismatch: "Arrival clock disagrees with duration",
  is_clock_ambiguous: "Departure during a clock change",
  is_airport_unknown: "Airport unknown",
};
const SIDE_TABLES = { aircraft: "aircraft table", capacity: "capacity table", t100: "table of traffic and passengers" };

function showTrust(view) {
  const trust = data.trust;
  const chosen = (rows = []) => rows.filter((it) => it.carrier === (view.carrier || "all"));
  const briers = falling(chosen(trust?.briers), (it) => -it.value);
  const own = briers.find((it) => it.forecaster === data.model);
  say("trust-scope", trust && `${view.who} · ${dayName(trust.first)} to ${dayName(trust.last)}, whatever the period filter · ${SAMPLES[trust.sample]}`);
  if (!own) return say("trust-finding", "There is no forecast to check for this selection.");
  const capital = (text) => text[0].toUpperCase() + text.slice(1);
  const beaten = briers.filter((it) => it.value > own.value).length;
  const constant = briers.find((it) => it.forecaster === "constant");
  const losesToConstant = constant?.value < own.value;
  const bins = chosen(trust.bins);
  const mean = (name) => bins.reduce((sum, it) => sum + it[name], 0) / bins.length;
  say(
    "trust-finding",
    bins.length && `${capital(FORECASTERS[data.model])} expected ${percent(mean("forecast"))} of flights to arrive less than ${data.allowance} minutes late, and ${percent(mean("actual"))} did.`,
    constant && `It forecasts single flights ${losesToConstant ? "worse than" : constant.value > own.value ? "better than" : "as well as"} a constant does, and beats ${beaten || "none"} of the ${briers.length - 1} other forecasts.`,
    losesToConstant && "Use it to attribute delay, not to predict single flights.",
  );
  const ends = bins.flatMap((it) => [it.forecast, it.actual]);
  const diagonal = [Math.min(...ends), Math.max(...ends)].map((at) => ({ forecast: at, actual: at }));
  draw("calibration", bins.map((it) => ({ ...it, tip: `Forecast ${percent(it.forecast, 1)}, on time ${percent(it.actual, 1)}` })), { diagonal });
  draw("brier", briers.map((it) =>
    bar(capital(FORECASTERS[it.forecaster]) + (it === own ? " (this report)" : ""), it.value, number(it.value, 4), { opacity: it === own ? 1 : 0.35 }),
  ));
}

function showFlags(view) {
  const all = total(view.own(sums.quality));
  say("flags-scope", all.rows && `${view.who} · ${spanName(view.months)}`);
  if (!all.rows) return say("flags-finding", "The data has no flight for this selection.");
  const share = (flag) => percent(all[flag] / all.rows, 1);
  say(
    "flags-finding",
    `Of ${counted(all.rows, "flight")} in the data, ${share("is_cancelled")} were cancelled and ${share("is_diverted")} diverted; neither kind is scored.`,
    `The aircraft is unknown for ${share("is_tail_unknown")}.`,
  );
  const raised = falling(Object.keys(FLAGS).filter((flag) => all[flag]), (flag) => all[flag]);
  draw("flags", raised.map((flag) => bar(FLAGS[flag], all[flag] / all.rows, counted(all[flag], "flight"))));
}

function showCoverage() {
  const { missingMonths, days, calendarDays, rejected, legs, sideTables, scored } = data.coverage;
  const share = (flag) => (scored[flag] < 0.001 * scored.rows ? "Under 0.1%" : percent(scored[flag] / scored.rows, 1));
  const ofScored = (flag, text) => scored[flag] && `${share(flag)} of scored flights ${text}.`;
  const lines = [
    `${counted(data.months.length, "month")} held and ${number(data.scored.length)} scored, with flights on ${number(days)} of ${counted(calendarDays, "day")}.`,
    missingMonths && `${counted(missingMonths, "month")} missing between the first and the last.`,
    rejected ? `${counted(rejected, "row")} in the lake's source files could not be read.` : "Every source row could be read.",
    ...Object.entries(sideTables).map(([name, count]) => `The ${SIDE_TABLES[name] ?? name} covers ${percent(ratio(count, legs))} of completed flights.`),
    ofScored("is_in_sample", "also trained the model, so their figures are no forecast"),
    ofScored("is_level_unseen", "have a carrier, month, weekday or hour that training lacked"),
    ofScored("is_route_thin", "are on routes with little history"),
    ofScored("is_scale_capped", "had their spread capped"),
  ];
  byId("coverage").replaceChildren(...lines.filter(Boolean).map((line) => element("li", line)));
}
