import { expect } from 'vitest';
import { PASSWORD } from '../../support/accounts.ts';
import { bodyOf } from '../../support/api.ts';
import { feature } from '../feature.ts';

const GUS = { name: 'gus', password: PASSWORD };

export default feature({
  since: '1.2.0',
  async use({ replica, ada, bob }) {
    await ada.createChannel({ name: 'project' });
    await ada.createChannel({ name: 'board', private: true });
    const invite = await replica.cli(
      'invite',
      '--channel',
      'project,board',
      '--until',
      '2999-01-01',
    );
    const { token: guest } = await (await replica.client()).signUp({ ...GUS, invite });
    await (await replica.client(guest)).post('board', 'From a guest');
    const tokens = {
      guest,
      limited: await replica.cli('bot', 'add', 'limited', '--channel', 'project'),
      limitedAgain: await replica.cli('bot', 'add', 'limited'),
      reader: await replica.cli('bot', 'add', 'reader', '--read-only'),
      agent: (await bob.createAgentToken()).token,
    };
    const { secret: link } = await ada.createPersonalLink('gus');
    return { invite, link, tokens };
  },

  async onOld({ replica, ada, tokens: members }, { invite, link, tokens }) {
    for (const [name, token] of Object.entries(tokens)) {
      expect([name, (await replica.api(token).get('/v1/channels')).status]).toEqual([name, 401]);
    }
    const nobody = replica.api();
    expect((await nobody.post('/v1/sessions', GUS)).status).toBe(401);
    expect((await nobody.post('/v1/accounts', { ...GUS, name: 'other', invite })).status).toBe(400);
    expect(
      (await nobody.post('/v1/claims', { link, password: PASSWORD })).status,
    ).toBeGreaterThanOrEqual(400);
    expect((await ada.users()).map(({ name }) => name)).toEqual(['ada', 'bob', 'reader']);
    expect(await replica.api(members.ada).texts('board')).toEqual(['From a guest']);
  },

  async onNew({ replica }, { tokens }) {
    const channelsOf = async (token: string) =>
      (await bodyOf(replica.api(token).get('/v1/channels'))).channels.map(({ name }) => name);
    expect(await channelsOf(tokens.guest)).toEqual(['board', 'project']);
    expect(await channelsOf(tokens.limitedAgain)).toEqual(['project']);
    for (const token of [tokens.reader, tokens.agent]) {
      expect(await channelsOf(token)).toEqual(['general', 'project']);
      const answer = await replica.api(token).post('/v1/channels/general/messages', { text: 'No' });
      expect(answer.status).toBe(403);
    }
  },
});
