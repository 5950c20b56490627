// A plugin in JavaScript: the nearest free server, ties to the lowest label.
//
//   lbx run --k 4 --eps 0.1 --algorithm "exec:node examples/nearest.js"

const lines = require("node:readline").createInterface({ input: process.stdin });

// On the line every cost is exact text, such as "3" or "421/21".
function fraction(text) {
  const [top, bottom = "1"] = text.split("/");
  return [BigInt(top), BigInt(bottom)];
}

function less([a, b], [c, d]) {
  return a * d < c * b;
}

lines.on("line", (line) => {
  const turn = JSON.parse(line);
  const cost = (label) => fraction(turn.costs[label]);
  const choice = turn.free.reduce((best, label) => (less(cost(label), cost(best)) ? label : best));
  console.log(JSON.stringify({ choice }));
});
