import {el} from "./dom.js";

// The answer: a line for each cluster, in its colour. It takes the algorithm's place.
export class ResultTable {
  constructor(stage) {
    this.stage = stage;
    this.body = el("div", {class: "rows", tabindex: 0});
    this.note = el("p");
    const label = "Enlarge or restore the table", onclick = () => this.element.classList.toggle("enlarged");
    const enlarge = el("button", {class: "tool", "aria-label": label, "data-tip": label, onclick}, "⤢");
    const header = el("header", {}, el("h2", {}, "The clusters"), enlarge);
    this.element = el("section", {class: "pane result", hidden: ""}, header, this.body, this.note);
  }

  show(result) {
    this.element.hidden = !result;
    if (!result) return;
    const [heading, ...rows] = result.rows;
    const lines = rows.map(([cluster, ...cells], index) => {
      const dot = el("i", {style: `background: ${this.stage.colours[result.tones[index]]}`});
      return el("tr", {}, el("td", {}, dot, cluster), ...cells.map((cell) => el("td", {}, cell)));
    });
    const head = el("tr", {}, ...heading.map((name) => el("th", {}, name)));
    this.body.replaceChildren(el("table", {"aria-label": "The clusters"}, head, ...lines));
    this.note.replaceChildren(...this.stage.words.explained(result.note));
  }
}
