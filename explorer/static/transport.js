import {el, select} from "./dom.js";

export const SPEEDS = [1, 2, 5, 10, 30, 100, Infinity];

// A presenter's clicker sends Page Down, Page Up, and "b" or "." for its third button.
const KEYS = {
  ArrowRight: "step", PageDown: "step", ArrowDown: "phase", p: "phase", ArrowLeft: "back", PageUp: "back",
  ArrowUp: "back", " ": "toggle", b: "toggle", ".": "toggle",
};

// The buttons, the speed and the timeline.
export class Transport {
  constructor(send) {
    this.send = send;
    const button = (label, tip, onclick = () => send({type: label.toLowerCase()})) => el("button", {"data-tip": tip, onclick}, label);
    this.back = button("Back", "One node back, or one phase. Keys: ← or Page Up");
    this.phase = button("Phase", "The next phase inside a node. Keys: ↓ or P");
    this.step = button("Step", "One whole node. Keys: → or Page Down");
    this.run = button("Run", "Go on by itself, or pause. Keys: Space or B", () => this.toggle());
    this.step.className = "main";
    this.run.className = "main run";

    const changeUntil = () => {
      this.percent.hidden = this.until.value !== "gap";
      send({type: "until", until: this.until.value, percent: Math.max(0, +this.gap.value || 0)});
    };
    const goals = [["end", "to the end"], ["better", "to a better solution"], ["pruned", "to a pruned node"], ["gap", "to a gap of"]];
    this.until = select("Where to stop", goals, changeUntil);
    this.gap = el("input", {type: "number", min: 0, step: "any", "aria-label": "Gap in percent", onchange: changeUntil});
    this.percent = el("span", {class: "percent", hidden: ""}, this.gap, "%");

    this.speed = el("input", {type: "range", min: 0, max: SPEEDS.length - 1, "aria-label": "Speed"});
    this.speed.addEventListener("input", () => send({type: "speed", level: +this.speed.value}));
    this.speedText = el("span");
    this.timeline = el("input", {type: "range", min: 0, max: 0, value: 0, "aria-label": "Timeline"});
    this.timeline.addEventListener("input", () => send({type: "go", number: +this.timeline.value}));
    this.timeline.addEventListener("pointerdown", () => (this.dragging = true));
    for (const name of ["pointerup", "pointercancel"]) this.timeline.addEventListener(name, () => (this.dragging = false));
    this.where = el("span", {class: "where"});

    this.element = el(
      "nav", {class: "transport"},
      button("Reset", "Start this search again"), this.back, this.phase, this.step, this.run, this.until, this.percent,
      el("label", {class: "speed"}, this.speedText, this.speed),
      el("label", {class: "timeline"}, this.where, this.timeline),
    );
  }

  toggle() {
    this.send({type: this.running ? "pause" : "run"});
  }

  show(controls) {
    const {number, latest, running, canGoOn, canGoBack, speed, until, percent} = controls;
    const focused = this.element.getRootNode().activeElement;
    this.running = running;
    this.run.textContent = running ? "Pause" : "Run";
    this.back.disabled = !canGoBack;
    this.phase.disabled = this.step.disabled = !canGoOn;
    this.run.disabled = !canGoOn && !running;
    this.timeline.max = latest;
    if (!this.dragging) this.timeline.value = number;
    if (focused !== this.speed) this.speed.value = speed;
    if (focused !== this.until) this.until.value = until;
    if (focused !== this.gap) this.gap.value = +percent.toPrecision(6);
    this.percent.hidden = this.until.value !== "gap";
    this.speedText.textContent = speed === SPEEDS.length - 1 ? "speed: flat out" : `speed: ${SPEEDS[speed]} a second`;
    const [shown, last] = [number, latest].map((each) => each.toLocaleString("en"));
    this.where.textContent = `timeline: node ${shown} of ${last}`;
  }

  press(event) {
    const command = KEYS[event.key];
    if (!command || event.ctrlKey || event.metaKey || event.altKey || belongsToAControl(event)) return;
    event.preventDefault();
    event.stopPropagation();
    if (command === "toggle") this.toggle();
    else this.send({type: command});
  }
}

// A control that has the focus keeps the keys that it uses. The clicker's keys always get through a closed one.
function belongsToAControl(event) {
  const within = (selector) => event.composedPath().some((element) => element.matches?.(selector));
  if (within("[role=dialog], [role=listbox], textarea")) return true;
  if (event.key.startsWith("Page")) return false;
  if (within("select, input:not([type=checkbox], [type=radio])")) return true;
  if (within("[role=combobox]")) return !["ArrowLeft", "ArrowRight"].includes(event.key);
  return event.key === " " && within("button, input, a");
}
