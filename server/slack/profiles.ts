import type { User } from '../../shared/protocol/accounts.ts';
import { appIdOf, botIdOf, TEAM } from './ids.ts';
import type { Fields } from './layout/loose.ts';

const IMAGE_SIZES = [24, 32, 48, 72, 192, 512];

/** A person or a bot in Slack's shape. `baseUrl` is where the caller reaches this replica. */
export function writeUser(user: User, baseUrl: string): Fields {
  const {
    id,
    name,
    bot,
    admin,
    deactivated,
    fullName = name,
    title,
    status,
    timeZone,
    avatar,
  } = user;
  const image = avatar && baseUrl + (avatar.thumbnailUrl ?? avatar.url);
  return {
    id,
    team_id: TEAM.id,
    name,
    real_name: fullName,
    deleted: deactivated,
    is_bot: bot,
    is_admin: admin,
    tz: timeZone,
    profile: {
      real_name: fullName,
      real_name_normalized: fullName,
      display_name: name,
      display_name_normalized: name,
      title: title ?? '',
      status_text: status ?? '',
      status_emoji: '',
      ...Object.fromEntries(IMAGE_SIZES.map((size) => [`image_${size}`, image])),
      image_original: avatar && baseUrl + avatar.url,
      ...(bot && { bot_id: botIdOf(id), api_app_id: appIdOf(id) }),
    },
  };
}
