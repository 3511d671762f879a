import {el} from "./dom.js";
import {Stage} from "./stage.js";

// The stage as a Panel component. `page/stage.py` is its other half.
export function render({model}) {
  const stage = new Stage(JSON.parse(model.setup), (message) => model.send_msg(message));
  const listeners = new AbortController(), {signal} = listeners;
  let last = null;

  model.on("frame", async () => {
    const {id, whole, parts} = JSON.parse(model.frame);
    if (!whole && id !== last + 1) return stage.send({type: "hello"}); // One was lost, so ask for everything.
    last = id;
    await stage.show(parts, whole);
    stage.send({type: "painted", id});
    if (model.owns_page && stage.parts.controls && !stage.parts.controls.running) writeLink(stage.parts.controls.link);
  });

  const followTheme = () => stage.setDark(model.dark || document.body.dataset.jpThemeLight === "false");
  model.on("dark", followTheme);
  followTheme();
  if (model.owns_page) {
    document.addEventListener("keydown", (event) => stage.transport.press(event), {signal});
    window.addEventListener("pagehide", () => stage.send({type: "goodbye"}), {signal});
  }
  model.on("remove", () => {
    listeners.abort();
    stage.remove();
  });

  // Messages are dropped until the connection is up, so keep asking.
  const greet = (wait) => {
    if (last !== null || signal.aborted) return;
    stage.send({type: "hello"});
    setTimeout(() => greet(2 * wait), wait);
  };
  stage.show({notice: {busy: "Waiting for Python. In a notebook that was opened again, run this cell."}});
  greet(1000);
  const frame = el("div", {class: "stage-frame"}, stage.element);
  stage.element.stage = stage;
  return frame;
}

function writeLink(query) {
  const theme = new URLSearchParams(location.search).get("theme") === "dark" ? "theme=dark" : "";
  const search = [query, theme].filter(Boolean).join("&");
  if (search !== location.search.slice(1)) history.replaceState(history.state, "", search ? `?${search}` : location.pathname);
}
