export { ProfileDialog as profile } from '../accounts/profile.tsx';
export { Settings as settings } from '../accounts/settings.tsx';
export { ChannelDetails as channel } from '../channels/channel-details.tsx';
