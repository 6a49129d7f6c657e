import { common, createLowlight } from 'lowlight';
import { type ReactNode, memo } from 'react';

const lowlight = createLowlight(common);

type Span = ReturnType<typeof lowlight.highlight>['children'][number];

function drawSpan(span: Span, index: number): ReactNode {
  if (span.type !== 'element') return 'value' in span && span.value;
  return (
    <span key={index} className={span.properties.className?.toString().replaceAll(',', ' ')}>
      {span.children.map(drawSpan)}
    </span>
  );
}

export const Coloured = memo(function Coloured(props: { code: string; language: string }) {
  const { code, language } = props;
  if (!lowlight.registered(language)) return code;
  return lowlight.highlight(language, code).children.map(drawSpan);
});
