import type { ReactNode } from 'react';
import type { Channel, Outbox } from '../../../shared/client/index.ts';
import type { Completion } from './use-suggestions.tsx';

/** Where a message is being written, and what it says so far. */
export interface Writing {
  readonly channel: Channel;
  readonly thread?: string;
  readonly text: string;
  readonly setText: (text: string) => void;
  /** The draft as it is now, for work that ends after the composer has gone. */
  readonly keptText: () => string;
}

/** What another subject adds to the composer. A hook makes one from a `Writing`. */
export interface Addon {
  /** A tray or a notice over the field. */
  readonly above?: ReactNode;
  readonly button?: ReactNode;
  /** Stands beside Send, and is another way to send. */
  readonly sendButton?: (canSend: boolean) => ReactNode;
  /** There is something to send, even without text. */
  readonly hasContent?: boolean;
  /** The person has to put something right before sending. */
  readonly hasFailed?: boolean;
  /** Files have been pasted into the field. */
  readonly onFiles?: (files: File[]) => void;
  readonly suggest?: (textBeforeCaret: string) => Completion | undefined;
  /** True if it has dealt with the text, which is then not posted. */
  readonly intercept?: (text: string) => boolean;
  /** Hands over what it adds to the post that is being sent. */
  readonly take?: () => Parameters<Outbox['send']>[2];
}
