import type { Literal, Nodes, PhrasingContent } from 'mdast';
import type { Piece } from './pieces.ts';

/** A piece in the tree. Its `value` is what was typed. */
export interface PieceNode extends Literal {
  readonly type: 'piece';
  readonly piece: Exclude<Piece, { type: 'plain' }>;
}

declare module 'mdast' {
  interface PhrasingContentMap {
    piece: PieceNode;
  }
  interface RootContentMap {
    piece: PieceNode;
  }
  interface ListItem {
    /** As typed: `-`, `+`, `404.` */
    marker?: string;
  }
}

export function nodeOf(piece: Piece): PhrasingContent {
  const { value } = piece;
  return piece.type === 'plain' ? { type: 'text', value } : { type: 'piece', value, piece };
}

/** A message's text with its pieces, from which any part can be shown as it was typed. */
export class Source {
  constructor(
    readonly text: string,
    private readonly pieces: readonly Piece[],
  ) {}

  of({ position }: Nodes): string {
    return this.text.slice(position?.start.offset, position?.end.offset);
  }

  /** Without formatting, but with links and names. Those between backticks stay text. */
  asTyped(node?: Nodes): PhrasingContent[] {
    const start = node?.position?.start.offset ?? 0;
    const end = node?.position?.end.offset ?? this.text.length;
    const inside = this.pieces.filter(
      (piece) => piece.type !== 'plain' && piece.start >= start && endOf(piece) <= end,
    );
    const nodes: PhrasingContent[] = [];
    let done = start;
    const addTextUpTo = (offset: number): void => {
      if (offset > done) nodes.push({ type: 'text', value: this.text.slice(done, offset) });
    };
    for (const piece of outsideCode(inside, this.text.slice(start, end), start)) {
      addTextUpTo(piece.start);
      nodes.push(nodeOf(piece));
      done = endOf(piece);
    }
    addTextUpTo(end);
    return nodes;
  }
}

const endOf = ({ start, value }: Piece): number => start + value.length;

/** Code ends at the next run of as many signs. A fence with no partner runs to the end. */
function outsideCode(pieces: Piece[], text: string, offset: number): Piece[] {
  const runs = pieces.length > 0 ? [...text.matchAll(/`+|^~{3,}/gm)] : [];
  const lastAt = new Map(runs.map(({ 0: run, index }) => [run, index]));
  let open: string | undefined;
  let next = 0;
  return pieces.filter(({ start }) => {
    for (let run; (run = runs[next]) && offset + run.index < start; next++) {
      const [signs] = run;
      if (open === signs) open = undefined;
      else if (signs.length >= 3 || lastAt.get(signs) !== run.index) open ??= signs;
    }
    return open === undefined;
  });
}
