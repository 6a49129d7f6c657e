import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import ts from 'typescript';
import { expect, test } from 'vitest';
import { bodyOf } from '../support/api.ts';
import { present, type Build } from './builds.ts';
import { describeReleases } from './each-release.ts';
import { breakages } from './openapi.ts';
import { outputOf, serve } from './replicas.ts';

const lost = (old: string[], now: string[]) => old.filter((item) => !now.includes(item));

async function openApiOf(build: Build) {
  return bodyOf((await serve(build)).api().get('/openapi.json'));
}

/** Every command, flag and variable that `--help` leads to, and each argument that it needs. */
async function commandLineOf(build: Build, command: string[] = []): Promise<string[]> {
  const help = await outputOf(build, [...command, '--help']);
  const [own = '', commands = ''] = help.split('\nCommands:\n');
  const flags = [...own.matchAll(/^ {2}(?:(-\w), )?(--[\w-]+)( <)?/gm)].flatMap(
    ([, short, long, value]) => [value ? `${long} VALUE` : long, short ?? []].flat(),
  );
  const variables = own.match(/CAUSEWAY_\w+/g) ?? [];
  const needed = /^Usage: .*/.exec(own)![0].match(/<[^>]+>/g) ?? [];
  const found = [`needs ${needed.length}`, ...flags, ...variables].map((item) =>
    [...command, item].join(' '),
  );
  for (const [, name] of commands.matchAll(/^ {2}([a-z][\w-]*)/gm)) {
    if (name !== 'help') found.push(...(await commandLineOf(build, [...command, name!])));
  }
  return found;
}

/** No replica lists its Slack methods, so they are read from the release's source. */
function slackMethodsOf({ root }: Build) {
  const server = join(root, 'server');
  return readdirSync(server, { recursive: true, encoding: 'utf8' })
    .filter((path) => /slack\/methods\/.*\.ts$/.test(path))
    .flatMap((path) => [
      ...readFileSync(join(server, path), 'utf8').matchAll(/^ {2}'([\w.]+)': /gm),
    ])
    .map(([, method]) => method!);
}

/** The client's exports and their public members. Only the compiler can see those that are types. */
function clientTypesOf({ root }: Build) {
  const entry = join(root, 'shared/client/index.ts');
  const program = ts.createProgram([entry], { module: ts.ModuleKind.NodeNext, strict: true });
  const checker = program.getTypeChecker();
  const isPublic = ({ name, valueDeclaration: declaration }: ts.Symbol) =>
    !/^(#|__@)/.test(name) &&
    !(
      declaration &&
      ts.getCombinedModifierFlags(declaration) & ts.ModifierFlags.NonPublicAccessibilityModifier
    );
  const module = checker.getSymbolAtLocation(program.getSourceFile(entry)!)!;
  return checker.getExportsOfModule(module).flatMap((symbol) => {
    const members = checker.getDeclaredTypeOfSymbol(symbol).getProperties().filter(isPublic);
    return [symbol.name, ...members.map(({ name }) => `${symbol.name}.${name}`)];
  });
}

// Each list is first checked for a known item, since an empty one would pass any comparison.
describeReleases((release) => {
  test('its routes, fields and stream frames are still there', async () => {
    const [old, now] = await Promise.all([openApiOf(release), openApiOf(present)]);
    expect(breakages(old, now)).toEqual([]);

    const broken = structuredClone(old);
    const { Message, ClientFrame, ServerFrame } = broken.components.schemas;
    delete broken.paths['/v1/unread'];
    delete Message.properties.editedAt;
    ClientFrame.oneOf[0].required.push('since');
    ServerFrame.oneOf.shift();
    expect(breakages(old, broken)).toEqual(
      expect.arrayContaining([
        'GET /v1/unread is gone',
        'GET /v1/search 200.messages[].editedAt is gone',
        'ClientFrame(hello).since is now required',
        'ServerFrame(ready) is gone',
      ]),
    );
  });

  test('its commands, flags and variables are still there', async () => {
    const [old, now] = await Promise.all([commandLineOf(release), commandLineOf(present)]);
    expect(old).toContain('webhook add --name VALUE');
    expect(lost(old, now)).toEqual([]);
  });

  test('its Slack methods are still there', async () => {
    const methods = slackMethodsOf(release);
    expect(methods).toContain('chat.postMessage');
    const outcomesOf = async (build: Build) => {
      const replica = await serve(build);
      const bot = replica.api(await replica.cli('bot', 'add', 'robot'));
      const outcomes = {};
      for (const method of methods) {
        const { ok, error } = await bodyOf(bot.post(`/api/${method}`, {}));
        outcomes[method] = ok ? 'ok' : error;
      }
      return outcomes;
    };
    const old = await outcomesOf(release);
    expect(Object.values(old)).not.toContain('unknown_method');
    expect(await outcomesOf(present)).toEqual(old);
  });

  test("its client's exports and public members are still there", async () => {
    const old = clientTypesOf(release);
    expect(old).toEqual(expect.arrayContaining(['CausewayClient.react', 'Message.editedAt']));
    expect(lost(old, clientTypesOf(present))).toEqual([]);
    expect(lost(Object.keys(await release.client()), Object.keys(await present.client()))).toEqual(
      [],
    );
  });
});
