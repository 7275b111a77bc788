export type Stream = 'stdout' | 'stderr';

export type Write = (stream: Stream, data: string | Uint8Array) => void;
