export function isFullCommitId(text: string): boolean {
  return /^([0-9a-f]{40}|[0-9a-f]{64})$/.test(text);
}

export function shortId(commit: string): string {
  return commit.slice(0, 7);
}
