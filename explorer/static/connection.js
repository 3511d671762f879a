import {el} from "./dom.js";

const TICK = 250; // Milliseconds. Ticks are counted, not timed, so a browser that is itself busy blames nobody.
const QUIET_TICKS = 3, LATE_TICKS = 7, HOPELESS_TICKS = 40;
const SLOWEST_LINK = 100; // Bytes a millisecond. A ping waits behind a file that is on its way.

// Notices that the server has gone, says so, and loads the page again once it is back. A new load gets a new token
// and a new session, which Bokeh's own reconnecting does not, and `session/visit.py` hands it the tab's work.
export class Connection {
  constructor(send, signal) {
    Object.assign(this, {send, signal, quiet: 0, closed: false, wasDown: false, probing: false, patientUntil: 0});
    this.text = el("span");
    const now = el("button", {onclick: () => location.reload()}, "Reload now");
    this.element = el("div", {class: "connection", role: "alert", hidden: ""}, this.text, now);
  }

  watch(bokehDocument) {
    const {signal} = this, timer = setInterval(() => this.tick(), TICK);
    signal.addEventListener("abort", () => clearInterval(timer));
    bokehDocument.on_event("connection_lost", () => (this.closed = true));
    const uploading = (files) => files?.length && this.expect(files[0].size);
    document.addEventListener("input", (event) => uploading(event.composedPath()[0].files), {signal, capture: true});
    document.addEventListener("drop", (event) => uploading(event.dataTransfer?.files), {signal, capture: true});
  }

  heard() {
    this.quiet = 0;
    this.wasDown = false;
    this.element.hidden = true;
  }

  expect(bytes) {
    this.patientUntil = Date.now() + bytes / SLOWEST_LINK;
  }

  tick() {
    if (++this.quiet === QUIET_TICKS && !this.closed) this.send({type: "ping"});
    if (!this.closed && (this.quiet < QUIET_TICKS + LATE_TICKS || Date.now() < this.patientUntil)) return;
    const words = this.closed ? "The connection to the server is lost." : "The server is not answering.";
    const text = `${words} Reconnecting: you will come back to this step.`;
    if (this.text.textContent !== text) this.text.textContent = text;
    this.element.hidden = false;
    if (!this.probing) this.probe();
  }

  // A server that was only busy answers the ping as soon as it answers this, and then nothing needs loading.
  async probe() {
    this.probing = true;
    const request = {method: "HEAD", cache: "no-store", signal: AbortSignal.timeout(2000)};
    const up = await fetch("static/js/bokeh.min.js", request).then(({status}) => status < 500, () => false);
    this.wasDown ||= !up && !this.element.hidden;
    await new Promise((resolve) => setTimeout(resolve, !up ? 1000 : this.closed ? 0 : 2000));
    if (up && (this.closed || this.wasDown || this.quiet > HOPELESS_TICKS)) location.reload();
    else this.probing = false;
  }
}
