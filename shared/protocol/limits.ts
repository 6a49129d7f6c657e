import { DAY_MS, MINUTE_MS, SECOND_MS } from '../time/durations.ts';

const KIB = 1024;
const MIB = 1024 * KIB;

/** Every limit, with its reason. Each is set above real use and met with a clear refusal. */
export const LIMITS = {
  /** Slack's ceiling, so that nothing a Slack bot may send is refused. In code points. */
  textChars: 40_000,
  nameChars: 80,
  /** For each field of a profile. */
  profileChars: 100,
  topicChars: 250,
  emojiChars: 64,
  /** Every reading of a message goes through the reactions that stand. */
  emojiPerUserPerMessage: 50,
  /** Each is a row on every replica, written in one commit. `@channel` is one row for all. */
  mentionsPerMessage: 1000,
  keyChars: 128,
  searchChars: 500,
  /** All searches share one thread. Typing in the page leaves a few under way. */
  searchesPerUser: 16,
  minPasswordChars: 8,
  /** Bounds what is fed to scrypt. */
  passwordChars: 1024,
  minWorkspaceKeyChars: 32,
  /** Holds the longest text even when every character is a JSON-escaped surrogate pair. */
  bodyBytes: MIB,
  clientFrameBytes: MIB,
  /** Slack's blocks nest about ten deep; far deeper overflows a recursive reader's stack. */
  jsonDepth: 32,
  /** Deeper Markdown is shown as plain text, for the same reason. */
  markdownDepth: 16,

  /** The most messages in one answer. */
  pageMessages: 1000,
  /** Counting stops here, so that a neglected channel costs no more than a busy one. */
  unreadCount: 1000,
  /** Nobody visits more than this one by one, and a long partition can bring thousands. */
  lateMessages: 100,
  /** One report of what was seen is one event. */
  seenViews: 50,
  seenMessages: 200,
  /** Every count looks at each of a person's unread marks. */
  unreadMarks: 200,
  /** The list is one event, and a newcomer who starts with more is not helped by it. */
  defaultChannels: 1000,
  directMessageUsers: 9,
  /** Every replica keeps channels and members in memory: this is one member's share, of about 50 MB. */
  channelChanges: 100_000,
  /** A change to a channel is told of every channel that has had one of its names. */
  channelRenames: 100,
  channelNameUses: 200,
  /** Each add is weighed against every removal. */
  memberRemovals: 100,
  /** They are one event. */
  membersAtOnce: 10_000,
  groups: 1000,
  groupMembers: 10_000,
  /** A person's inbox is read from one list for each. */
  groupsPerUser: 50,
  /** Who is told is worked out from all their members. */
  groupsPerMessage: 20,
  /** Groups are kept in memory too. Each change counts 1, and 1 more for each person in it. */
  groupChanges: 100_000,
  /** Each is listed whole. */
  scheduledPerUser: 500,
  remindersPerUser: 500,
  /** Of a scheduled post or a reminder. A later time is more likely to be a mistake. */
  aheadMs: 1830 * DAY_MS,
  /** A century. */
  retentionDays: 36_500,
  /** They are erased in one transaction, which must not stall the event loop. */
  expiredPerEvent: 100,
  /** A client has one cursor for each request that it had in flight at once. */
  cursorsPerRequest: 8,

  /** The default of `--max-file-size`, as in Zulip and Mattermost. */
  fileBytes: 100 * MIB,
  filesPerMessage: 20,
  fileNameChars: 255,
  /** A browser holds all of a saved channel in memory, and its files as text. */
  transcriptFileBytes: 10 * MIB,
  /** Holds a 108-megapixel phone's photo. A small file can claim enough to exhaust memory. */
  picturePixels: 110_000_000,
  /** To decode one picture. It holds the largest photo, and a progressive one of 50 megapixels. */
  pictureMemoryBytes: 160 * MIB,
  /** The thumbnail that crosses a metered link: about a minute of the slowest. */
  thumbnailBytes: 20 * KIB,
  /** An older one crosses only when a page shows it, so that a long history costs nothing. */
  recentThumbnailMs: 7 * DAY_MS,
  /** Several minutes of animation. */
  pictureFrames: 10_000,
  /** Under way at once. A browser sends six at a time, and a script perhaps a folder. */
  uploadsPerUser: 64,
  uploads: 256,
  /** Under way at once, each with a piece of its file in memory. */
  downloads: 128,
  /** While those are all taken, one that has not moved for this long gives way. */
  downloadStallMs: 10 * SECOND_MS,
  /** Whoever is given a URL can use it for at most this long, and for at least half of it. */
  fileUrlLifetimeMs: DAY_MS,
  /** Outlasts a draft over a weekend, and a partition that hides its post. */
  unpostedUploadMs: 7 * DAY_MS,
  /** Files leave this much of the disk to the log, or a tenth of the disk if that is less. */
  diskReserveBytes: 512 * MIB,
  /** The default of `--file-cache`. */
  fileCacheBytes: 1024 * MIB,
  /** Asked of one peer and not yet come. It fills 300 Mbit/s at a round trip of 50 ms. */
  fileWindowBytes: 2 * MIB,

  /** Every page loads the list, at about 300 bytes for each. */
  customEmoji: 1000,
  /** One screen may show hundreds, and those that move are fetched and decoded whole. */
  emojiBytes: 512 * KIB,
  emojiSidePixels: 1024,
  /** Each is sent to everyone. This allows a script to bring a team's whole set. */
  emojiAddedPerDay: 1000,

  /** Of links to the web, and as many of links to our own messages. More would bury the text. */
  previewsPerMessage: 3,
  /** Over all its edits. They are read with the message, and erased in one commit. */
  previewFetchesPerMessage: 12,
  previewUrlChars: 2048,
  previewTitleChars: 200,
  previewDescriptionChars: 400,
  /** For a page, and again for its picture: both end before another replica's turn comes. */
  previewTimeoutMs: 5 * SECOND_MS,
  previewRedirects: 5,
  previewPageBytes: 2 * MIB,
  previewPictureBytes: 4 * MIB,
  /** Under way at once, each with a page or a picture in memory. */
  previewFetches: 16,
  previewFetchesPerUser: 6,
  /** Each is a request to someone else's server, and a small picture on every replica. */
  previewsPerUserPerMinute: 60,
  previewsWaiting: 1000,
  /** A replica that catches up fetches nothing for a conversation that has moved on. */
  previewFreshMs: 60 * MINUTE_MS,

  /** The default of `--rate-limit`: far above a person, and above a busy alerting bot. */
  writesPerSecond: 100,
  /** Anyone can sign in again for another token, so a user's tokens share this many of those. */
  allowancesPerUser: 10,
  /** Failures for one name from one address: room for typos, none for guessing. */
  signInFailuresPerMinute: 10,
  /** Each attempt costs an scrypt, so one address gets this many over all names. */
  signInsPerAddressPerMinute: 120,
  /** From all addresses. Each waits for an scrypt, in the thread pool that files use too. */
  passwordsWaiting: 128,
  /** Each is sent to everyone. This allows a script to set a status every three minutes. */
  profileChangesPerDay: 500,
  passwordChangesPerDay: 50,
  /** Typing frames past these are dropped: each goes to every replica and to many clients. */
  typingPerUserPerSecond: 2,
  typingPerSecond: 50,
  inviteLifetimeMs: 7 * DAY_MS,
  /** Time to find a second factor, with room for replicas whose clocks differ. */
  signOnMs: 30 * MINUTE_MS,
  /** Only a script signs in more often than this without signing out. */
  listedSessions: 200,
  agentTokens: 20,
  passkeys: 20,
  /** Every replica reads them again at each start, for good. A removal is never refused. */
  passkeyChangesPerDay: 30,
  /** Holds the longest ID that WebAuthn allows, with an RSA key. */
  passkeyFieldChars: 4096,
  /** Time to find a phone or a key. */
  challengeMs: 5 * MINUTE_MS,
  phoneCodeMs: 2 * MINUTE_MS,
  /** Anyone may ask for one, and a replica keeps it in memory. */
  openChallenges: 20_000,
  /** A change to a guest is told in each of them. */
  guestChannels: 200,

  /** Browsers' endpoints are a few hundred characters long. */
  pushEndpointChars: 2048,
  /** Each is sent every push of its person's. */
  pushDevices: 20,
  /** For one device. Nobody reads more notifications than this after an outage. */
  pushesWaiting: 100,
  /** A later push would be more puzzling than useful. */
  pushFreshMs: 60 * MINUTE_MS,
  pushTimeoutMs: 10 * SECOND_MS,
  pushTestsPerMinute: 10,

  /** How long a request waits for a cursor's past, for copies, or for neighbours' clocks. */
  waitMs: 5 * SECOND_MS,
  /** Each holds a socket and a parsed body. */
  waitingRequests: 10_000,
  /** A socket that has not proved who it is holds memory for nobody. */
  unauthenticatedSockets: 2048,
  helloTimeoutMs: 10 * SECOND_MS,
  /** Enough to send the largest body over a poor mobile link. */
  requestTimeoutMs: 60 * SECOND_MS,
  /** Past this a stream stops reading, and TCP slows the sender. */
  pipelinedPosts: 1024,
  streamRequests: 32,
  /** A client further behind is dropped, and resumes from its cursor. */
  clientQueueBytes: 8 * MIB,
  /** The same for all of one user's streams, apart from live events, which all clients share. */
  userQueueBytes: 128 * MIB,
  /** Each is looked up at the hello. Whoever wants more can ask for all. */
  streamChannels: 10_000,
  /** Unread in a client's `events` loop. Past this it hangs up, and resumes when they are read. */
  feedEvents: 1000,

  botCommands: 50,
  /** Slack's time to answer a command or a press, and to open a form. The person is waiting. */
  botAnswerMs: 3 * SECOND_MS,
  /** Slack's terms for a `response_url`, which needs no token. */
  repliesPerTicket: 5,
  replyLifetimeMs: 30 * MINUTE_MS,
  /** Slack's own limits for a modal. */
  formItems: 100,
  formDepth: 3,
  /** One ephemeral message or form, as JSON. It goes to every replica. */
  noteChars: 512 * KIB,
  /** What a replica remembers of each of those two kinds. The bot that has most loses its oldest. */
  allNotesChars: 8 * MIB,
  /** Interactions, ephemeral messages and forms of one account in 4 s. Each goes to every replica. */
  botSignalChars: 2 * MIB,
  /** Slack allows 50 selects of 100 options. Each press goes through them all. */
  botChoices: 5000,
  requestUrlChars: 2048,
  /** Interactions that wait for one bot's URL, on one replica. Each holds a socket. */
  botCalls: 100,
  /** Outlasts a night's outage. A bot whose URL was down for longer does not answer stale questions. */
  botBacklogMs: DAY_MS,

  /** In UTF-16 code units. It leaves room in a message to say that it was cut short. */
  answerChars: 39_900,
  answerSteps: 50,
  stepChars: 500,
  /** Streaming at once. Every replica holds each in memory: about 85 Ki characters at the most. */
  answersPerBot: 64,
  openAnswers: 256,
  /** What has been appended goes to readers and replicas this often, all in one frame. */
  answerPartMs: 200,
  /** Outlasts a slow tool, and is about as long as anyone watches an answer stand still. */
  answerSilenceMs: MINUTE_MS,
  /** Slack's terms for a status and for prompts. */
  agentWorkMs: 2 * MINUTE_MS,
  agentPrompts: 4,
  promptChars: 2000,
  /** What a replica remembers of agents' statuses, and how many of them a new stream is sent. */
  agentSessionsChars: MIB,
  agentSessionsShown: 100,

  /** One answer of an MCP tool: some 8,000 tokens of a model's context. */
  toolItems: 100,
  toolChars: 24_000,
  /** Of each message in such a list. The rest is there for the asking. */
  toolTextChars: 2000,
  /** The same post by a tool is one message for at least this long, and at most twice that. */
  toolRetryMs: 5 * MINUTE_MS,

  /** What a browser keeps for when no replica answers: the end of each place last visited. */
  cachedPlaces: 30,
  cachedMessages: 60,
  /** Of each place, as JSON. Holds the longest message. */
  cachedChars: 256 * KIB,

  /** Twice Slack's own limit. */
  slackBlocks: 100,
  /** Slack's own limit, as is the number of sockets for one bot. */
  slackAttachments: 100,
  slackSockets: 10,
  slackInvitees: 1000,
  /** Slack's methods have a few dozen. */
  slackArguments: 1000,
  /** Holds Slack's 50 blocks of 3,000 characters beside the longest text. It is converted in one go. */
  slackLayoutChars: 250_000,
  slackLayoutSigns: 20_000,
  /** Each channel that an upload is shared to is one more post for one write. */
  slackShareChannels: 20,
  /** To begin sending a file's bytes. Its URL needs no token. */
  slackUploadLifetimeMs: 30 * MINUTE_MS,
  /** A ticket travels in a URL, where a proxy may log it. */
  slackTicketLifetimeMs: 30 * SECOND_MS,
  /** Kept to be sent again. Past this, the oldest that the bot has read are given up. */
  slackUnackedEvents: 1000,
  /** A bot that was away for longer starts from now, and does not answer stale questions. */
  slackAbsenceMs: 10 * MINUTE_MS,
  /** The Markdown parser can be quadratic in both, so text beyond either keeps its own styling. */
  slackParsedChars: 4000,
  slackParsedPunctuation: 500,

  /** A message with its Slack attachments, as given and as cards. In UTF-16 code units. */
  eventBodyChars: 2 * MIB,
  /** Holds a full page and one largest event, or the vector of 500,000 origins. */
  peerFrameBytes: 16 * MIB,
  /** Frames for a peer further behind are dropped; it pulls what it lacks when it recovers. */
  peerQueueBytes: 8 * MIB,
  /** A page is stored in one transaction, which must not stall the event loop. */
  pageEvents: 500,
  /** A replica that stores pages quickly asks for larger ones, up to this. */
  pullEvents: 2000,
  pageChars: 512 * KIB,
  /** FAT32 holds no file of 4 GiB. */
  bundleBytes: 3072 * MIB,
  rememberedReplicas: 500,
  /** Dropping a held event is safe: it will be offered again. */
  heldEvents: 10_000,
  heldChars: 16 * MIB,
  /** Past this a replica writes an empty event that follows them all, to keep cursors small. */
  heads: 64,
  /** Enough links to keep a random graph connected through heavy loss (HyParView). */
  links: 5,
  /** Room above the target for newcomers and for replicas that cannot be dialled. */
  maxLinks: 8,
  spareAddresses: 30,
  /** Of one site, at one full replica. */
  siteLinks: 32,
  /** Runs of one site's replicas that write. Each is an entry of every vector, for ever. */
  siteOrigins: 20_000,
  /** Channels or people, in one request. */
  siteEntriesAtOnce: 1000,
} as const;
