import {el} from "./dom.js";

// The strip of the guided lesson, above the stage.
export class Lesson {
  constructor(send) {
    this.send = send;
    this.title = el("b");
    this.text = el("span");
    this.previous = el("button", {onclick: () => this.move(-1)}, "Previous");
    this.next = el("button", {class: "main", onclick: () => this.move(1)}, "Next");
    const leave = el("button", {"aria-label": "Leave the lesson", onclick: () => send({type: "lesson", number: 0})}, "✕");
    this.element = el(
      "section", {class: "lesson", "aria-label": "Guided lesson", hidden: ""},
      el("p", {"aria-live": "polite"}, this.title, " ", this.text), el("div", {}, this.previous, this.next, leave),
    );
  }

  move(by) {
    const number = this.step?.number + by;
    if (number >= 1 && number <= this.step.of) this.send({type: "lesson", number});
  }

  show(step) {
    this.step = step;
    this.element.hidden = !step;
    if (!step) return;
    this.title.textContent = `${step.number} of ${step.of} · ${step.title}.`;
    this.text.textContent = step.text;
    this.previous.disabled = step.number === 1;
    this.next.disabled = step.number === step.of;
  }
}

// What to do about a gap that has stalled, with a button for each remedy.
export class Advice {
  constructor(send) {
    this.send = send;
    this.text = el("span");
    this.buttons = el("div");
    this.element = el("div", {class: "advice", hidden: ""}, this.text, this.buttons);
  }

  show(advice) {
    this.element.hidden = !advice;
    if (!advice) return;
    this.text.textContent = advice.text;
    if (String(advice.remedies) === this.offered) return; // A button that is replaced in mid-click does nothing.
    this.offered = String(advice.remedies);
    const button = (label, kind) => el("button", {class: kind, onclick: () => this.send({type: "remedy", label})}, label);
    this.buttons.replaceChildren(...advice.remedies.map((label) => button(label, "main")), button("Keep going"));
  }
}
