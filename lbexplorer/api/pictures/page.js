"use strict";
// The state is the list of servers taken so far, and all else is drawn from it.
// Arithmetic here is only for pixels, and text only ever enters the page as text.

const byId = (id) => document.getElementById(id);
const { servers, requestNames, points, nodes, totals, game } = JSON.parse(byId("data").textContent);
const k = servers.length;
const ROW = 36, BOX_HEIGHT = 48, TREE_ROW = 70, EDGE = 50, MILLISECONDS_A_MOVE = 1200, SMALLEST_ZOOM = 0.7;

let choices = [];
let timer = null;

function add(parent, tag, attributes = {}, text = "") {
  const child = document.createElementNS(parent.namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) child.setAttribute(name, value);
  child.textContent = text;
  return parent.appendChild(child);
}

// The nodes that the choices pass through. Once at a leaf, the remaining requests are fixed.
function pathSoFar() {
  const path = [0];
  for (const label of choices) {
    const next = nodes[path.at(-1)].children.find((child) => nodes[child].options.includes(label));
    if (next !== undefined) path.push(next);
  }
  return path;
}

function go(taken) {
  clearTimeout(timer);
  timer = null;
  choices = taken;
  draw();
}

function take(label) {
  if (label < k && !choices.includes(label)) go([...choices, label]);
}

const onItsPath = () => game && choices.every((label, t) => label === game.choices[t]);

function watch(moves) {
  choices = game.choices.slice(0, moves);
  timer = moves < k ? setTimeout(watch, MILLISECONDS_A_MOVE, moves + 1) : null;
  draw();
}

// The board.

const across = (slot) => `${(100 * (slot + 0.75)) / (k + 0.4)}%`;
const leftToRight = [...servers.keys()].sort((a, b) => servers[a].slot - servers[b].slot);
const serverButtons = [];

function buildBoard() {
  for (const label of leftToRight) {
    const { name, slot, brief, at } = servers[label];
    const button = add(byId("servers"), "button", { "data-server": label, title: `${name} at ${at}` }, name);
    add(button, "small", {}, brief);
    button.style.left = across(slot);
    button.onclick = () => take(label);
    serverButtons[label] = button;
  }
}

function drawRows(requests, optimum) {
  const rows = byId("rows"), now = choices.length;
  rows.replaceChildren();
  rows.style.height = `${ROW * Math.max(requests.length, Math.min(k, 4)) + 6}px`;
  const band = now < k && add(rows, "rect", { class: "now", y: ROW * now + 3, width: "100%", height: ROW });
  for (const { slot } of servers) {
    add(rows, "line", { class: "guide", x1: across(slot), x2: across(slot), y2: "100%" });
  }
  requests.forEach(([index, prediction], t) => {
    const point = points[index], y = ROW * t + 26;
    const row = add(rows, "g", t > now ? { class: "later" } : {});
    const at = (slot) => add(row, "svg", { x: across(slot), y, overflow: "visible" });
    const line = (kind, label, level) => add(row, "line", {
      class: kind, x1: across(point.slot), x2: across(servers[label].slot), y1: level, y2: level,
    });
    add(row, "text", { x: 2, y: y + 4 }, requestNames[t]);
    add(at(servers[prediction].slot), "path", { class: "predicted", d: "M-9 0 0-9 9 0 0 9Z" });
    if (optimum) line("optimum", optimum[t], y + 5);
    if (t < now) {
      const end = servers[choices[t]].slot, way = Math.sign(end - point.slot);
      line("move", choices[t], y);
      add(at(end), "path", { class: "move", d: `M0 0 ${-9 * way}-5V5Z` });
      const middle = across((point.slot + end) / 2);
      add(row, "text", { class: "move", x: middle, y: y - 11, "text-anchor": "middle" }, point.costs[choices[t]]);
    }
    add(add(at(point.slot), "circle", { r: 4.5 }), "title", {}, `${requestNames[t]} at ${point.at}`);
  });
  if (band) {
    const frame = byId("board-frame");
    frame.scrollTop = ROW * (now + 1.5) + byId("servers").offsetHeight - frame.clientHeight;
    const share = parseFloat(across(points[requests[now][0]].slot)) / 100;
    frame.scrollLeft = share * frame.scrollWidth - frame.clientWidth / 2;
  }
}

function drawServers(request) {
  const hadFocus = byId("servers").contains(document.activeElement);
  serverButtons.forEach((button, label) => {
    button.disabled = choices.includes(label);
    button.classList.toggle("predicted", request?.[1] === label);
    const cost = request ? `, costs ${points[request[0]].costs[label]}` : "";
    button.title = `${servers[label].name} at ${servers[label].at}${button.disabled ? ", taken" : cost}`;
  });
  // A button that has just been disabled would swallow the next key.
  if (hadFocus) document.activeElement.blur();
}

// The words.

function drawWords(node, requests) {
  const now = choices.length, answer = byId("answer");
  const described = (t) => {
    const [index, prediction] = requests[t];
    return `${requestNames[t]} at ${points[index].at}, predicted ${servers[prediction].name}`;
  };
  const task = node.verdict ? "Serve it if you like; the verdict stands." : "Which server do you take?";
  byId("prompt").textContent = now < k
    ? `Request ${described(now)}. ${timer ? `${game.algorithm} is playing.` : task}`
    : totals[choices.join()] ?? "Every request is served.";

  answer.replaceChildren();
  answer.dataset.verdict = node.verdict ?? "";
  add(add(answer, "p"), "strong", {}, node.verdict ? `Verdict: ${node.verdict}` : "The adversary's reasoning");
  node.answer.forEach((text, i) => add(answer, "p", node.verdict && i === 1 ? { class: "inequality" } : {}, text));

  byId("moves").replaceChildren();
  choices.forEach((label, t) => {
    const cost = points[requests[t][0]].costs[label];
    add(byId("moves"), "li", {}, `${described(t)}: took ${servers[label].name} for ${cost}`);
  });
}

// The tree.

const boxes = [], edges = [];

function buildTree() {
  const longest = nodes.reduce((most, node) => Math.max(most, ...node.lines.map((line) => line.length)), 0);
  const width = 6.4 * longest + 8;
  const corner = ({ cell: [column, row] }) => [4 + column * (width + EDGE), 4 + row * TREE_ROW];
  let right = 0, bottom = 0;
  nodes.forEach((node, index) => {
    const [x, y] = corner(node);
    const box = (boxes[index] = add(byId("tree"), "button", { "data-node": index }, node.lines.join("\n")));
    Object.assign(box.style, { left: `${x}px`, top: `${y}px`, width: `${width}px`, height: `${BOX_HEIGHT}px` });
    if (node.verdict) box.dataset.verdict = node.verdict;
    box.disabled = !node.route;
    box.onclick = () => {
      const passed = pathSoFar().indexOf(index);
      go(passed < 0 ? node.route : choices.slice(0, passed));
    };
    right = Math.max(right, x + width + 4);
    bottom = Math.max(bottom, y + BOX_HEIGHT + 4);
    if (node.parent !== null) edges[index] = buildEdge(corner(nodes[node.parent]), [x, y], width, node.edge);
  });
  Object.assign(byId("tree").style, { width: `${right}px`, height: `${bottom}px` });
}

function buildEdge([fromX, fromY], [x, y], width, label) {
  const edge = add(byId("edges"), "g");
  if (x === fromX) {
    const middle = x + width / 2;
    add(edge, "polyline", { points: [middle, fromY + BOX_HEIGHT, middle, y - 6] });
    add(edge, "path", { d: `M${middle} ${y}l-4-7h8Z` });
    add(edge, "text", { x: middle + 8, y: y - 7 }, label);
  } else {
    const fork = fromX + width + 8, from = fromY + BOX_HEIGHT / 2, to = y + BOX_HEIGHT / 2;
    add(edge, "polyline", { points: [fromX + width, from, fork, from, fork, to, x - 6, to] });
    add(edge, "path", { d: `M${x} ${to}l-7-4v8Z` });
    add(edge, "text", { x: (fork + x) / 2, y: to - 6, "text-anchor": "middle" }, label);
  }
  return edge;
}

function drawTree(path) {
  boxes.forEach((box, index) => {
    for (const part of [box, edges[index]]) part?.classList.toggle("on-path", path.includes(index));
    box.removeAttribute("aria-current");
  });
  const here = boxes[path.at(-1)], frame = byId("tree-frame");
  here.setAttribute("aria-current", "step");
  const box = here.getBoundingClientRect(), view = frame.getBoundingClientRect();
  frame.scrollBy(box.right + 4 - view.left - frame.clientWidth, box.top - view.top - frame.clientHeight / 2);
}

// Fit the board and the tree to the screen. What would become too small to read scrolls instead.
function fit() {
  const widest = Math.max(...serverButtons.map((button) => button.offsetWidth));
  byId("board").style.minWidth = `${(k + 0.4) * (widest + 3)}px`;
  const room = byId("tree-frame").clientWidth / parseFloat(byId("tree").style.width);
  const stacked = matchMedia("(max-width: 900px)").matches;
  byId("tree").style.zoom = stacked ? Math.min(1, Math.max(SMALLEST_ZOOM, room)) : 1;
}

function draw() {
  const path = pathSoFar(), node = nodes[path.at(-1)];
  const requests = path.flatMap((index) => nodes[index].requests);
  drawServers(requests[choices.length]);
  drawRows(requests, node.optimum);
  drawWords(node, requests);
  drawTree(path);
  byId("back").disabled = byId("restart").disabled = !choices.length;
  byId("next").disabled = !onItsPath() || choices.length === k;
  if (game) byId("watch").textContent = timer ? "Pause" : `Watch ${game.algorithm}`;
}

// The controls.

function moveFocus(step) {
  const free = leftToRight.map((label) => serverButtons[label]).filter((button) => !button.disabled);
  const at = free.indexOf(document.activeElement);
  free.at(at < 0 ? Math.min(step, 0) : (at + step) % free.length)?.focus();
}

document.addEventListener("keydown", (event) => {
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  if (event.key === "ArrowRight") moveFocus(1);
  else if (event.key === "ArrowLeft") moveFocus(-1);
  else if (event.key === "Backspace") go(choices.slice(0, -1));
  else if (event.key === "Escape") go([]);
  else if (/^\d$/.test(event.key)) take(Number(event.key));
  else return;
  event.preventDefault();
});

byId("back").onclick = () => go(choices.slice(0, -1));
byId("restart").onclick = () => go([]);
byId("next").onclick = () => take(game.choices[choices.length]);
byId("watch").onclick = () => {
  if (timer) go(choices);
  else watch(onItsPath() && choices.length < k ? choices.length : 0);
};
byId("watch").hidden = byId("next").hidden = !game;

buildBoard();
buildTree();
addEventListener("resize", fit);
fit();
draw();
