// The network on the page: edges, vertices, travelling messages and the legend.

const byId = (id) => document.getElementById(id);

// Strings among the children become text nodes, so a name is never read as markup.
function element(tag, attributes = {}, ...children) {
  return filled(document.createElement(tag), attributes, children);
}

function shape(tag, attributes = {}, ...children) {
  return filled(document.createElementNS(byId("stage").namespaceURI, tag), attributes, children);
}

function filled(node, attributes, children = []) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

function edgeShape([x1, y1], [x2, y2], look, scale = 1) {
  const stroke = { stroke: look.colour, "stroke-width": look.width * scale };
  const notes = { "stroke-dasharray": look.dashes ?? "none", "data-meaning": look.meaning ?? "" };
  return shape("line", { x1, y1, x2, y2, ...stroke, ...notes });
}

function vertexShape(look, radius) {
  const paint = { fill: look.colour, stroke: look.outline ?? INK, "stroke-width": radius / 7 };
  paint["data-meaning"] = look.meaning ?? "";
  if (!look.diamond) return shape("circle", { r: look.colour === PAPER ? 0.8 * radius : radius, ...paint });
  const r = 1.4 * radius;
  return shape("polygon", { points: `0,${-r} ${r},0 0,${r} ${-r},0`, ...paint });
}

// The point at a share of a message's way. One between strangers bends away from the edges.
function wayOf({ from, to }) {
  const [[x1, y1], [x2, y2]] = [data.points[from], data.points[to]];
  const far = !areAdjacent(from, to);
  const bend = far ? 0.18 : 0;
  const [x, y] = [(x1 + x2) / 2 + bend * (y2 - y1), (y1 + y2) / 2 - bend * (x2 - x1)];
  const mix = (a, b, c, t) => (1 - t) ** 2 * a + 2 * t * (1 - t) * b + t ** 2 * c;
  return {
    far,
    path: `M${x1},${y1} Q${x},${y} ${x2},${y2}`,
    // An arrowhead rests short of the recipient, so that a paused round still shows its messages.
    end: Math.max(0.62, 1 - (3 * data.radius) / Math.hypot(x2 - x1, y2 - y1)),
    at: (t) => [mix(x1, x, x2, t), mix(y1, y, y2, t)],
  };
}

function arrowhead(far, size) {
  const points = `${size},0 ${-size},${0.75 * size} ${-0.5 * size},0 ${-size},${-0.75 * size}`;
  return shape("polygon", { points, class: far ? "message far" : "message" });
}

class Stage {
  constructor(onSelect) {
    byId("stage").setAttribute("viewBox", data.frame.join(" "));
    byId("tags").setAttribute("font-size", data.textSize);
    this.vertices = data.points.map(([x, y], v) => {
      const place = { transform: `translate(${x} ${y})`, class: "vertex" };
      const ring = shape("circle", { r: 1.75 * data.radius, class: "ring" });
      const parts = [shape("title", {}, data.names[v]), ring, shape("g")];
      const node = shape("g", { ...place, tabindex: 0, role: "button" }, ...parts);
      node.addEventListener("click", () => onSelect(v));
      node.addEventListener("keydown", (event) => event.key === "Enter" && onSelect(v));
      return node;
    });
    byId("vertices").append(...this.vertices);
    byId("tags").append(...data.tagPoints.map(([x, y], v) => shape("text", { x, y }, data.tags[v])));
  }

  select(selected) {
    this.vertices.forEach((node, v) => node.classList.toggle("selected", v === selected));
  }

  show(looks, messages, milliseconds) {
    const line = ([u, v], look) => edgeShape(data.points[u], data.points[v], look, Math.max(0.6, data.radius / 10));
    const halos = looks.halos.flatMap((colour, e) => (colour ? line(data.edges[e], { colour, width: 16 }) : []));
    const byWidth = [...looks.edges.entries()].sort(([, a], [, b]) => a.width - b.width);
    byId("halos").replaceChildren(...halos);
    const ties = looks.ties.map((look) => line(look.ends, look));
    byId("edges").replaceChildren(...byWidth.map(([edge, look]) => line(data.edges[edge], look)), ...ties);
    looks.vertices.forEach((look, v) => {
      this.vertices[v].lastChild.replaceWith(vertexShape(look, data.radius));
    });
    const ways = messages.filter(({ from, to }) => from !== to).map(wayOf);
    this.send(ways, milliseconds);
    this.explain(looks, ways);
  }

  send(ways, milliseconds) {
    // The more messages there are, the smaller each must be to leave the network in view.
    const size = (2 + 0.5 * data.radius) * Math.max(0.55, Math.min(1, Math.sqrt(120 / ways.length)));
    const heads = ways.map((way) => arrowhead(way.far, size));
    const trails = ways.filter((way) => way.far).map((way) => shape("path", { d: way.path }));
    byId("messages").replaceChildren(...heads);
    byId("trails").replaceChildren(...trails);
    cancelAnimationFrame(this.animation);
    const began = performance.now();
    const move = () => {
      const share = milliseconds ? Math.min(1, (performance.now() - began) / milliseconds) : 1;
      ways.forEach((way, index) => {
        const [[x, y], [nextX, nextY]] = [0, 0.01].map((ahead) => way.at(share * way.end + ahead));
        const angle = (Math.atan2(nextY - y, nextX - x) * 180) / Math.PI;
        heads[index].setAttribute("transform", `translate(${x} ${y}) rotate(${angle})`);
      });
      if (share < 1) this.animation = requestAnimationFrame(move);
    };
    move();
  }

  explain(looks, ways) {
    const keys = new Map();
    const stroke = (look) => edgeShape([-8, 0], [8, 0], look);
    for (const { far } of ways) keys.set(far ? "letter to a non-neighbour" : "message", arrowhead(far, 6));
    for (const look of looks.vertices) keys.set(look.meaning, vertexShape(look, 4.5));
    for (const look of [...looks.edges, ...looks.ties]) keys.set(look.meaning, stroke(look));
    const halo = looks.halos.find(Boolean);
    if (halo) keys.set("in one block", filled(stroke({ colour: halo, width: 10 }), { opacity: 0.2 }));
    keys.delete(undefined);
    const item = ([meaning, sample]) =>
      element("li", {}, shape("svg", { viewBox: "-11 -7 22 14" }, sample), meaning);
    byId("legend").replaceChildren(...[...keys].map(item));
  }
}
