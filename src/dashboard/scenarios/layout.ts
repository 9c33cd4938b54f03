// Places a scenario's states in a row. Arrows that pass a state run in lanes: forwards above it,
// and backwards below.
import type { ScenarioView, Step } from '../../admin/dashboard/views.js';

export const BOX = { width: 136, height: 44 };
const GAP = 164;
const LANE = 30;
const CORNER = 10;
/** Arrows leave a box on one side of its middle, and arrive on the other. */
const PORT = 16;
const MARGIN = 8;
/** An arrow from "any state" starts in empty space, this far from its end. */
const OPEN_RUN = 250;

export interface Arrow {
  steps: Step[];
  path: string;
  label: { x: number; y: number };
}

export interface Layout {
  width: number;
  height: number;
  boxes: { state: string; x: number; y: number }[];
  arrows: Arrow[];
  /** The states that no step leads to or from. */
  loose: string[];
}

/** Orders the states as requests reach them. */
function statesInOrder(states: readonly string[], moves: readonly Step[]): string[] {
  const order = new Set<string>();
  function visit(state: string): void {
    if (order.has(state)) return;
    order.add(state);
    for (const { from, to } of moves) if (from === state && to !== undefined) visit(to);
  }
  for (const state of states) if (moves.some(({ from }) => from === state)) visit(state);
  for (const { to } of moves) if (to !== undefined) visit(to);
  return [...order];
}

interface Link {
  from: number;
  to: number;
  steps: Step[];
  /** Lane 0 is a straight arrow. Positive lanes are above the row, and negative ones below it. */
  lane: number;
}

/** Groups the steps by their two states, and assigns lanes. Short links get the inner lanes. */
function linksOf(order: readonly string[], moves: readonly Step[]): Link[] {
  const byEnds = new Map<string, Link>();
  for (const step of moves) {
    const to = order.indexOf(step.to ?? '');
    const from = step.from === undefined ? to + 0.5 : order.indexOf(step.from);
    const link = byEnds.get(`${from} ${to}`) ?? { from, to, steps: [], lane: 0 };
    byEnds.set(`${from} ${to}`, { ...link, steps: [...link.steps, step] });
  }
  const links = [...byEnds.values()].sort(
    (a, b) => Math.abs(a.to - a.from) - Math.abs(b.to - b.from),
  );
  for (const link of links.filter(({ from, to }) => to !== from + 1)) {
    const left = Math.min(link.from, link.to);
    const right = Math.max(link.from, link.to);
    const side = Math.sign(link.to - link.from);
    const beside = links.filter(
      ({ from, to }) => Math.min(from, to) < right && Math.max(from, to) > left,
    );
    link.lane = side * (1 + Math.max(0, ...beside.map(({ lane }) => lane * side)));
  }
  return links;
}

const leftOf = (index: number): number => MARGIN + index * (BOX.width + GAP);

function arrowOf({ from, to, steps, lane }: Link, top: number): Arrow {
  if (!lane) {
    const start = leftOf(from) + BOX.width;
    const y = top + BOX.height / 2;
    return { steps, path: `M${start} ${y}h${GAP - 2}`, label: { x: start + GAP / 2, y: y - 8 } };
  }
  const side = Math.sign(lane);
  const isFromAny = steps[0]?.from === undefined;
  const x2 = leftOf(to) + BOX.width / 2 - side * PORT;
  const x1 = isFromAny ? x2 + OPEN_RUN : leftOf(from) + BOX.width / 2 + side * PORT;
  const edge = side > 0 ? top : top + BOX.height;
  const y = edge - lane * LANE;
  const turn = side * CORNER;
  const start = isFromAny
    ? `M${x1} ${y}`
    : `M${x1} ${edge}V${y + turn}q0 ${-turn} ${turn} ${-turn}`;
  const path = `${start}H${x2 - turn}q${turn} 0 ${turn} ${turn}V${edge - side * 2}`;
  return { steps, path, label: { x: (x1 + x2) / 2, y: y - 7 } };
}

export function layOut({ states, steps }: ScenarioView): Layout {
  const moves = steps.filter(({ from, to }) => to !== undefined && to !== from);
  const order = statesInOrder(states, moves);
  const links = linksOf(order, moves);
  const lanes = links.map(({ lane }) => lane);
  const above = Math.max(0, ...lanes);
  const below = -Math.min(0, ...lanes);
  const top = MARGIN + (above ? above * LANE + 12 : 0);
  return {
    width:
      leftOf(order.length - 1) +
      BOX.width +
      (links.some(({ from }) => from > order.length - 1) ? OPEN_RUN : MARGIN),
    height: top + BOX.height + below * LANE + MARGIN,
    boxes: order.map((state, index) => ({ state, x: leftOf(index), y: top })),
    arrows: links.map((link) => arrowOf(link, top)),
    loose: states.filter((state) => !order.includes(state)),
  };
}
