import {debounced, el, select, setOptions} from "./dom.js";
import {Pane} from "./pane.js";

const PIXELS_PER_CELL = 2;
const DRAG = 4; // Pixels that tell a drag from a click.

// The samples: one scale on both axes, a zoom that outlives a step, and clicks for the activities.
export class DataPane extends Pane {
  constructor(stage) {
    super(stage, "data", "Samples");
    const changeAxes = () => stage.look({axes: [+this.x.value, +this.y.value, this.principal.checked]});
    this.x = select("Horizontal axis", [], changeAxes);
    this.y = select("Vertical axis", [], changeAxes);
    this.principal = el("input", {type: "checkbox", onchange: changeAxes});
    this.turn = el("label", {"data-tip": "The search's own axes, in which its boxes are upright."}, this.principal, "principal");
    this.axes = el("span", {class: "axes", hidden: ""}, this.x, this.y, this.turn);
    this.notes = el("span", {class: "notes", tabindex: 0, hidden: ""});
    const fit = el("button", {class: "tool", "data-tip": "Show all samples. Scroll to zoom, drag to pan.", onclick: () => this.fit()}, "Fit");
    this.title.after(this.notes, this.axes, fit);
    this.report = debounced(() => this.reportViewport(), 80);
    this.ask = debounced((at) => stage.send({type: "hover", at}), 120);
    this.host.addEventListener("pointerdown", (event) => this.press(event), {capture: true});
    this.host.addEventListener("pointerup", (event) => this.release(event), {capture: true});
  }

  async show(parts) {
    const {axes, hover} = parts;
    if (axes) this.offerAxes(axes);
    if ("prompt" in parts) this.host.dataset.pointer = parts.prompt?.pointer ?? "";
    if (hover?.tip && this.asked && String(hover.at) === String(this.asked.at)) {
      this.stage.tooltip.show(hover.tip, this.asked.x, this.asked.y - 10, this.asked.y + 16);
    }
    await super.show(parts);
    if (axes?.shaded) this.report();
  }

  offerAxes({title, names, chosen, turned, notes}) {
    this.title.textContent = this.title.title = title;
    this.notes.hidden = !notes.length;
    this.notes.textContent = `${notes.length} ${notes.length === 1 ? "note" : "notes"}`;
    this.notes.dataset.tip = notes.join("\n");
    this.axes.hidden = names.length < 3;
    if (names.length < 3) return;
    const options = names.map((name, index) => [index, name]);
    setOptions(this.x, options, chosen[0]);
    setOptions(this.y, options, chosen[1]);
    this.principal.checked = chosen[2];
    this.turn.hidden = !turned;
  }

  created() {
    const {model} = this.plot;
    model.min_border_left = 56; // Room for most tick labels, so that zooming does not resize the plot.
    for (const size of [model.properties.inner_width, model.properties.inner_height]) {
      size.change.connect(() => queueMicrotask(() => this.keepScale()));
    }
    for (const range of [model.x_range, model.y_range]) {
      range.change.connect(() => {
        if (!this.fitting) this.zoomed = true;
        this.report();
      });
    }
  }

  frame({x_range, y_range}) {
    if (String([x_range, y_range]) !== String(this.extent)) {
      this.extent = [x_range, y_range];
      this.fit();
    }
  }

  fit() {
    this.zoomed = false;
    this.keepScale();
  }

  keepScale() {
    if (!this.extent) return;
    const {x_range, y_range} = this.plot.model, {width, height} = this.plot.view.frame.bbox;
    const [[left, right], [bottom, top]] = this.zoomed ? [x_range, y_range].map((r) => [r.start, r.end]) : this.extent;
    if (!(width > 0 && height > 0)) return;
    const unit = Math.max((right - left) / width, this.zoomed ? 0 : (top - bottom) / height);
    const around = (low, high, pixels) => [-1, 1].map((side) => (low + high + side * unit * pixels) / 2);
    this.fitting = true;
    this.plot.setRanges(around(left, right, width), around(bottom, top, height));
    this.fitting = false;
  }

  reportViewport() {
    if (!this.stage.parts.axes?.shaded || !this.plot) return;
    const {x_range, y_range} = this.plot.model, {width, height} = this.plot.view.frame.bbox;
    const cell = Math.max(PIXELS_PER_CELL, width / 720, height / 720);
    const size = [width, height].map((pixels) => Math.round(pixels / cell));
    this.stage.look({viewport: [x_range.start, y_range.start, x_range.end, y_range.end, ...size]});
  }

  point(event, place) {
    this.asked = null;
    if (this.pressed?.held && place) return this.carry(place.at);
    if (!super.point(event, place) && place && !event.buttons && this.stage.parts["data.image"]) {
      this.asked = {at: place.at, x: event.clientX, y: event.clientY};
      this.ask(place.at);
    }
  }

  press(event) {
    const place = this.plot?.locate(event), editing = this.host.dataset.pointer === "edit";
    this.pressed = place && event.button === 0 ? {...place, held: editing && this.sampleAt(place)} : null;
    if (this.pressed?.held) event.stopPropagation(); // Or Bokeh would pan.
  }

  sampleAt(place) {
    const {samples} = this.plot.layers, {x_scale, y_scale} = this.plot.view.frame;
    const distances = (samples?.x ?? []).map((x, i) => Math.hypot(x_scale.compute(x) - place.sx, y_scale.compute(samples.y[i]) - place.sy));
    const index = distances.indexOf(Math.min(...distances));
    return distances[index] < 10 * this.plot.scale && {index, at: [samples.x[index], samples.y[index]]};
  }

  carry([x, y]) {
    const {samples} = this.plot.layers, {index} = this.pressed.held;
    this.plot.setLayer("samples", {...samples, x: samples.x.with(index, x), y: samples.y.with(index, y)});
  }

  release(event) {
    const {pressed} = this, place = this.plot?.locate(event), {pointer} = this.host.dataset;
    this.pressed = null;
    if (!pressed || !pointer) return;
    const dragged = place && Math.hypot(place.sx - pressed.sx, place.sy - pressed.sy) > DRAG;
    if (pressed.held) this.stage.act("edit", {from: pressed.held.at, to: dragged ? place.at : null});
    else if (place && !dragged) this.stage.act(pointer, {at: place.at, to: place.at});
  }
}
