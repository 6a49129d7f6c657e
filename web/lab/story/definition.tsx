import type { ReactElement } from 'react';
import { TERMS, type Term } from '../../../shared/lab/terms.ts';

/** The meaning of a term, with the term itself in bold. */
export function Definition({ term }: { term: Term }): ReactElement {
  const { pattern, meaning } = TERMS[term];
  const { 0: word = '', index = 0 } = pattern.exec(meaning) ?? {};
  return (
    <p className="definition">
      {meaning.slice(0, index)}
      <dfn>{word}</dfn>
      {meaning.slice(index + word.length)}
    </p>
  );
}
