const HEAD_PX = 6;

export interface Point {
  readonly x: number;
  readonly y: number;
}

export function between(from: Point, to: Point, share: number): Point {
  return { x: from.x + (to.x - from.x) * share, y: from.y + (to.y - from.y) * share };
}

/** Moves a point `ahead` pixels in the direction from `from` to `to`, and `aside` to its right. */
export function shifted(point: Point, from: Point, to: Point, ahead: number, aside = 0): Point {
  const angle = Math.atan2(to.y - from.y, to.x - from.x);
  const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
  return { x: point.x + ahead * cos - aside * sin, y: point.y + ahead * sin + aside * cos };
}

export function pathThrough(...points: Point[]): string {
  return `M${points.map(({ x, y }) => `${x.toFixed(1)},${y.toFixed(1)}`).join('L')}`;
}

/** A line with an open head, as one path. It stops `shortPx` before `target`. */
export function arrowPath(from: Point, target: Point, shortPx = 0): string {
  const to = shifted(target, from, target, -shortPx);
  const barb = (side: number): Point => shifted(to, from, target, -HEAD_PX, (side * HEAD_PX) / 2);
  return pathThrough(from, to) + pathThrough(barb(-1), to, barb(1));
}

export function crossPath({ x, y }: Point, radius = 3.5): string {
  const side = 2 * radius;
  return `M${x - radius},${y - radius}l${side},${side}m0,${-side}l${-side},${side}`;
}
