// The controls: buttons, slider and keys, and the words that go with each round.

const stage = new Stage(select);
const wantsStillness = matchMedia("(prefers-reduced-motion: reduce)").matches;
let tape, finalColours;
let selected = null;
let timer = null;

function openRun(index) {
  tape = new Tape(data.runs[index]);
  tape.windTo(tape.length);
  finalColours = dealColours(copiesOf(tape));
  byId("slider").max = tape.length;
  const choice = ({ name, rounds }, i) => new Option(`${i + 1}. ${name} (${counted(rounds, "round")})`, i);
  byId("phase").replaceChildren(new Option("Jump to a phase", -1), ...tape.run.phases.map(choice));
  jump(0);
}

function select(v) {
  selected = v;
  stage.select(v);
  byId("tab").replaceChildren(...tabOf(tape, v));
}

function show(round, animated = false) {
  tape.windTo(Math.max(0, Math.min(round, tape.length)));
  const messages = tape.messages;
  const milliseconds = animated && !wantsStillness ? 0.75 * byId("speed").value : 0;
  stage.show(looksOf(tape, finalColours), messages, milliseconds);
  select(selected);
  narrate(messages);
  byId("slider").value = tape.round;
  byId("phase").value = tape.phaseIndex;
  byId("position").value = `Round ${tape.round} of ${tape.length}`;
  byId("first").disabled = byId("back").disabled = tape.round === 0;
  byId("last").disabled = byId("next").disabled = tape.round === tape.length;
}

function narrate(messages) {
  const { phase, run } = tape;
  let words = [run.label, `${counted(tape.length, "round")} in ${counted(run.phases.length, "phase")}`];
  let says = "In each round, every vertex reads its messages, refreshes its table and writes new ones.";
  if (phase) {
    const within = tape.round - tape.phaseStarts[tape.phaseIndex] + 1;
    const total = messages.reduce((sum, { count }) => sum + count, 0);
    words = [phase.name, `round ${within} of ${phase.rounds} · ${counted(total, "message")} arrived`];
    says = phase.says;
  }
  [byId("phase-name").textContent, byId("tally").textContent] = words;
  const outcome = element("strong", { id: "outcome" }, ` Done: ${run.outcome}.`);
  byId("says").replaceChildren(says, tape.round === tape.length ? outcome : "");
}

function jump(round, animated = false) {
  pause();
  show(round, animated);
}

function pause() {
  clearTimeout(timer);
  timer = null;
  byId("play").textContent = "Play";
}

function playOn() {
  show(tape.round + 1, true);
  if (tape.round === tape.length) return pause();
  byId("play").textContent = "Pause";
  timer = setTimeout(playOn, Number(byId("speed").value));
}

function togglePlay() {
  if (timer !== null) return pause();
  if (tape.round === tape.length) show(0);
  playOn();
}

const actions = {
  first: () => jump(0),
  back: () => jump(tape.round - 1, true),
  play: togglePlay,
  next: () => jump(tape.round + 1, true),
  last: () => jump(tape.length),
};
const keys = {
  Home: actions.first,
  ArrowLeft: actions.back,
  " ": actions.play,
  ArrowRight: actions.next,
  End: actions.last,
  PageUp: () => jump(tape.phaseStarts.filter((start) => start < tape.round).pop() ?? 0),
  PageDown: () => jump(tape.phaseStarts.find((start) => start > tape.round) ?? tape.length),
  Escape: () => select(null),
};

for (const [id, action] of Object.entries(actions)) byId(id).addEventListener("click", action);
byId("slider").addEventListener("input", ({ target }) => jump(Number(target.value)));
byId("phase").addEventListener("change", ({ target }) => jump(tape.phaseStarts[target.value] ?? 0));
byId("algorithm").addEventListener("change", ({ target }) => openRun(target.value));
document.addEventListener("keydown", (event) => {
  // A button or a list keeps the space bar, and every shortcut of the browser stays its own.
  const isTaken = event.key === " " && event.target.matches("button, select");
  if (!keys[event.key] || isTaken || event.altKey || event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  keys[event.key]();
});

byId("algorithm").append(...data.runs.map((run, index) => new Option(run.label, index)));
byId("algorithm").value = data.opening;
openRun(data.opening);
