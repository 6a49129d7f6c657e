import type { ReactNode } from 'react';
import { loadHighlighter } from '../lazy.ts';
import { useLoad } from '../ui/hooks.ts';

/** Some grammars take time in the square of the length. */
const MAX_HIGHLIGHTED_CHARS = 5000;

export function CodeBlock({ code, language }: { code: string; language?: string }): ReactNode {
  const hasColours = language !== undefined && code.length <= MAX_HIGHLIGHTED_CHARS;
  const highlighter = useLoad(hasColours ? loadHighlighter : undefined).value;
  return (
    <pre dir="ltr" data-language={language}>
      <code>
        {highlighter && language ? <highlighter.Coloured code={code} language={language} /> : code}
      </code>
    </pre>
  );
}
