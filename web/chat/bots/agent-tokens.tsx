import { type ReactNode, useCallback, useState } from 'react';
import type { AgentToken } from '../../../shared/client/index.ts';
import { Secret } from '../admin/credentials.tsx';
import { useChat } from '../context.ts';
import { formatMoment } from '../text/format.ts';
import { ConfirmButton } from '../ui/confirm-dialog.tsx';
import { Field, Form, Select } from '../ui/form.tsx';
import { useLoad } from '../ui/hooks.ts';
import { Problem } from '../ui/states.tsx';

export function AgentTokens(): ReactNode {
  const { client } = useChat();
  const loaded = useLoad(useCallback(() => client.agentTokens(), [client]));
  const { value: tokens = [], reload } = loaded;
  const [made, setMade] = useState<{ agentToken: AgentToken; token: string }>();

  async function create(field: (name: string) => string): Promise<void> {
    const name = field('name').trim() || undefined;
    setMade(await client.createAgentToken({ name, readOnly: field('may') === 'read' }));
    reload();
  }

  async function revoke(id: string): Promise<void> {
    await client.revokeAgentToken(id);
    if (made?.agentToken.id === id) setMade(undefined);
    reload();
  }

  return (
    <>
      <h3>Your AI agents</h3>
      <p className="muted">
        An agent with a token reads all that you can, private messages too. Connect it over MCP to{' '}
        <code className="agent-url">{client.state.url}/mcp</code>. What it posts is marked as your
        agent's.
      </p>
      <Form submit="Make token" inline resets onSubmit={create}>
        <Field label="Agent's name" name="name" placeholder="agent" />
        <Select label="It may" name="may">
          <option value="read">Only read</option>
          <option value="write">Read and write</option>
        </Select>
      </Form>
      {made && <Secret key={made.token} label="Agent's token" secret={made.token} />}
      <Problem error={loaded.error} retry={loaded.error ? reload : undefined} />
      <ul className="roster">
        {tokens.map(({ id, name, readOnly, createdAt }) => (
          <li key={id}>
            <span className="who">
              <strong className="clipped">
                <bdi>{name}</bdi>
              </strong>
              <small>
                {readOnly ? 'Only reads' : 'Reads and writes'} · made {formatMoment(createdAt)}
              </small>
            </span>
            <ConfirmButton
              aria-label={`Revoke: ${name}`}
              question={{
                title: 'Revoke this token?',
                confirm: 'Revoke',
                children: (
                  <p className="muted">
                    Your agent <bdi>{name}</bdi> stops working. This cannot be undone.
                  </p>
                ),
              }}
              onConfirm={() => revoke(id)}
            >
              Revoke
            </ConfirmButton>
          </li>
        ))}
      </ul>
    </>
  );
}
