import {textWidth} from "./dom.js";

// Finds each label a place near its point where it covers no marker and no other label. All in pixels.

const REACHES = [0.7, 1.4, 2.4, 3.8, 5.5, 8]; // From the point to the label's edge, in heights of the text.
const WAYS = [[0, -1], [0.7, -0.7], [-0.7, -0.7], [1, 0], [-1, 0], [0, 1], [0.7, 0.7], [-0.7, 0.7]];
const NEEDS_A_LEADER = 2;

// `labels` are {x, y, text}, and `taken` are boxes {x, y, halfWidth, halfHeight}. Gives {dx, dy, leader} for each label.
export function placeLabels(labels, taken, frame, fontSize) {
  return labels.map(({x, y, text}) => {
    if (!frame.contains(x, y)) return {dx: 0, dy: 0};
    const halfWidth = textWidth(text, `bold ${fontSize}px helvetica`) / 2 + 2, halfHeight = 0.55 * fontSize + 1;
    const range = REACHES.at(-1) * fontSize + 2 * halfWidth;
    const near = taken.filter((box) => Math.abs(box.x - x) < range + box.halfWidth && Math.abs(box.y - y) < range);
    let best = {covered: Infinity};
    // A bare number that strays would be read as another cluster's.
    for (const reach of text.length > 2 ? REACHES : REACHES.slice(0, 2)) {
      for (const [across, down] of WAYS) {
        const edge = [x + across * reach * fontSize, y + down * reach * fontSize];
        const box = {x: edge[0] + Math.sign(across) * halfWidth, y: edge[1] + Math.sign(down) * halfHeight, halfWidth, halfHeight};
        const inside = frame.contains(box.x - halfWidth, box.y - halfHeight) && frame.contains(box.x + halfWidth, box.y + halfHeight);
        const covered = inside ? near.reduce((sum, other) => sum + overlap(box, other) * (other.cost ?? 1), 0) : 1e6;
        if (covered < best.covered) best = {covered, box, leader: reach > NEEDS_A_LEADER && edge};
      }
      if (!best.covered) break;
    }
    taken.push({...best.box, cost: 20});
    return {dx: best.box.x - x, dy: best.box.y - y, leader: best.leader};
  });
}

// Small boxes along a line. Covering one matters less than covering a sample.
export function along(corners) {
  return corners.slice(1).flatMap((end, i) => {
    const start = corners[i], steps = Math.min(60, Math.ceil(Math.hypot(end.x - start.x, end.y - start.y) / 8));
    const at = (axis, step) => start[axis] + ((end[axis] - start[axis]) * step) / steps;
    return Array.from({length: steps}, (_, step) => ({x: at("x", step), y: at("y", step), halfWidth: 2, halfHeight: 2, cost: 0.05}));
  });
}

function overlap(a, b) {
  return Math.abs(a.x - b.x) < a.halfWidth + b.halfWidth && Math.abs(a.y - b.y) < a.halfHeight + b.halfHeight;
}
