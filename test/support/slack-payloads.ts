/** Webhook bodies in the shapes that these programs send. */

export const ALERTMANAGER = {
  channel: '#alerts',
  username: 'Alertmanager',
  attachments: [
    {
      title: '[FIRING:1] DiskFull (db-1 critical)',
      title_link: 'http://alertmanager.example/#/alerts?receiver=chat',
      text: '',
      fallback: '[FIRING:1] DiskFull (db-1 critical) | http://alertmanager.example/#/alerts',
      callback_id: '',
      footer: '',
      color: 'danger',
      mrkdwn_in: ['fallback', 'pretext', 'text'],
    },
  ],
};

export const GRAFANA = {
  username: 'Grafana',
  attachments: [
    {
      pretext: '<!here|here>',
      title: '[FIRING:1] High latency',
      title_link: 'http://grafana.example/alerting/list',
      text: '**Firing**\n\nValue: p99=2.4\nLabels:\n - team = api',
      fallback: '[FIRING:1] High latency',
      footer: 'Grafana v12',
      footer_icon: 'http://grafana.example/icon.png',
      color: '#D63232',
      ts: 1_700_000_000,
    },
  ],
};

export const UPTIME_KUMA = {
  text: '[shop] [🔴 Down] timeout',
  channel: null,
  username: 'Uptime Kuma',
  icon_emoji: ':bear:',
  attachments: [
    {
      color: '#e01e5a',
      blocks: [
        { type: 'header', text: { type: 'plain_text', text: 'shop' } },
        { type: 'context', elements: [{ type: 'mrkdwn', text: 'Production' }] },
        {
          type: 'section',
          fields: [
            { type: 'mrkdwn', text: '*Message*\ntimeout' },
            { type: 'mrkdwn', text: '*Time (UTC)*\n2026-01-05 09:00:00' },
          ],
        },
        {
          type: 'actions',
          elements: [
            {
              type: 'button',
              text: { type: 'plain_text', text: 'Visit site' },
              value: 'site',
              url: 'https://shop.example',
            },
          ],
        },
      ],
    },
  ],
};
