import type { Stream } from '../base/stream.js';
import type { Screen } from './display.js';

export interface Terminal {
  screen: Screen;
  write: (stream: Stream, data: string | Uint8Array) => void;
  /** Stdout and stderr lead to the same place. */
  mergesOutput: boolean;
  /** `write` leads to this process's own stdout and stderr, so a module may write there itself. */
  ownsOutput: boolean;
  /** What modules read: this process's stdin unless given. */
  stdin?: 'ignore' | number;
  /** A person can be asked. */
  canPrompt: boolean;
}
