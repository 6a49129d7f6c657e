import { InvalidArgumentError, type Command } from 'commander';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import { DEFAULT_HOST, DEFAULT_PORT, type ServerConfig } from '../../runtime/config.ts';
import { parsePeerAddress } from '../../transport/peer-address.ts';
import { type FileFlags, fileOptions, fileSettingsFrom } from './file-flags.ts';
import { type OidcFlags, oidcOptions, signOnSettingsFrom } from './oidc-flags.ts';
import {
  type DataFlags,
  dataOption,
  givenWorkspaceKey,
  isOn,
  parsePath,
  repeatable,
  setting,
  staysOn,
  toggle,
  wholeNumber,
} from '../options.ts';

const LOG_LEVELS = ['debug', 'info', 'warn', 'error', 'silent'];

interface ServeFlags extends DataFlags, FileFlags, OidcFlags {
  host: string;
  port: number;
  name?: string;
  peer?: string[];
  meteredPeer?: string[];
  discover: boolean;
  advertise?: string;
  nats?: string;
  natsCreds?: string;
  tlsCert?: string;
  tlsKey?: string;
  trustProxy?: true;
  pushHost?: string[];
  linkPreviews?: true;
  previewHost?: string[];
  botHost?: string[];
  rateLimit: number;
  skewCorrection: boolean;
  logLevel: string;
}

export function addServeCommand(program: Command): void {
  const command = program
    .command('serve')
    .description('run a replica: the web app, the API and peer links on one port')
    .addHelpText('after', '\nCAUSEWAY_KEY joins a new folder to an existing workspace.')
    .action(async (flags: ServeFlags) => {
      const config = await configFrom(flags);
      const { serve } = await import('./serve.ts');
      await serve(config, flags.logLevel);
    });
  [
    dataOption(),
    setting('--host <address>', 'where to listen; 0.0.0.0 lets other machines in')
      .argParser((host) => host.trim().replace(/^\[(.*)\]$/, '$1'))
      .default(DEFAULT_HOST),
    setting('--port <number>', 'the port; 0 takes any free one')
      .argParser(wholeNumber(0, 65_535))
      .default(DEFAULT_PORT),
    setting('--name <name>', 'what people see it called; else HOSTNAME:PORT').argParser(parseName),
    setting('--peer <address>', 'a replica to dial; repeat it or use commas').argParser(
      repeatable((list) => list.split(',')),
    ),
    setting(
      '--metered-peer <address>',
      'as --peer, for a link that is slow or paid by the byte',
    ).argParser(repeatable((list) => list.split(','))),
    toggle('no-discover', 'dial only the --peer addresses of this run'),
    setting('--advertise <url>', 'the address that people and other replicas should use'),
    setting('--nats <url>', 'a NATS cluster through which to find and reach other replicas'),
    setting('--nats-creds <file>', 'sign in to NATS with this .creds file or NKey seed').argParser(
      parsePath,
    ),
    setting('--tls-cert <file>', 'serve HTTPS with this PEM certificate chain').argParser(
      parsePath,
    ),
    setting('--tls-key <file>', "the certificate's private key").argParser(parsePath),
    toggle('trust-proxy', "believe a reverse proxy's X-Forwarded-For header"),
    setting('--rate-limit <number>', 'writes a second for each token; 0 turns it off')
      .argParser(wholeNumber(0, 1_000_000_000))
      .default(LIMITS.writesPerSecond),
    ...fileOptions(),
    ...oidcOptions(),
    setting(
      '--push-host <host[:port]>',
      "allow a push service besides the browsers' own; repeat it",
    ).argParser(repeatable((list) => list.split(',').map(parseHost))),
    setting(
      '--bot-host <host[:port]>',
      'allow bots at this private address, or over plain http; repeat it',
    ).argParser(repeatable((list) => list.split(',').map(parseHost))),
    toggle('link-previews', 'fetch a title, a description and a picture for links to the web'),
    setting(
      '--preview-host <host[:port]>',
      'allow previews of a host at a private address; repeat it',
    ).argParser(repeatable((list) => list.split(',').map(parseHost))),
    toggle('no-skew-correction', 'use the plain hybrid clock, for clocks that NTP keeps right'),
    setting('--log-level <level>', 'the least that is logged')
      .choices(LOG_LEVELS)
      .argParser(parseLogLevel)
      .default('info'),
  ].forEach((option) => command.addOption(option));
}

/** As a URL writes it, but keeping any port that was given. */
function parseHost(text: string): string {
  const url = `https://${text.trim()}`;
  if (!/[/\\@?#*]/.test(text) && URL.canParse(url))
    return new URL(url).hostname + (/:\d+$/.exec(url)?.[0] ?? '');
  throw new InvalidArgumentError('It must be a host, with or without a port: example.com:8443.');
}

function parsePeers(texts: string[]): string[] {
  return [...new Set(texts.filter((text) => text.trim() !== '').map(parsePeerAddress))];
}

function parseLogLevel(text: string): string {
  const level = text.trim().toLowerCase().replace('warning', 'warn');
  if (LOG_LEVELS.includes(level)) return level;
  throw new InvalidArgumentError(`Allowed choices are ${LOG_LEVELS.join(', ')}.`);
}

function parseName(text: string): string {
  const name = text.trim();
  if (name !== '' && name.length <= LIMITS.nameChars && !/\p{Cc}/u.test(name)) return name;
  throw new InvalidArgumentError(`It must be 1 to ${LIMITS.nameChars} printable characters.`);
}

async function configFrom(flags: ServeFlags): Promise<ServerConfig> {
  const { data, host, port, name, peer = [], advertise, rateLimit } = flags;
  const { nats, natsCreds, tlsCert, tlsKey } = flags;
  const wantsNats = nats !== undefined || natsCreds !== undefined;
  const wantsTls = tlsCert !== undefined || tlsKey !== undefined;
  return {
    dataDir: data,
    host,
    port,
    name,
    key: givenWorkspaceKey(),
    peers: parsePeers(peer),
    meteredPeers: parsePeers(flags.meteredPeer ?? []),
    discover: flags.discover && staysOn('discover'),
    advertise: advertise === undefined ? undefined : parsePeerAddress(advertise),
    ...(wantsNats && (await import('./nats-flags.ts')).readNatsFlags(nats, natsCreds)),
    tls: wantsTls ? (await import('./tls-flags.ts')).readTlsFlags(tlsCert, tlsKey) : undefined,
    trustProxy: flags.trustProxy ?? isOn('trust-proxy'),
    rateLimit,
    ...fileSettingsFrom(flags),
    signOn: signOnSettingsFrom(flags),
    pushHosts: flags.pushHost,
    linkPreviews: flags.linkPreviews ?? isOn('link-previews'),
    previewHosts: flags.previewHost,
    botHosts: flags.botHost,
    skewCorrection: flags.skewCorrection && staysOn('skew-correction'),
  };
}
