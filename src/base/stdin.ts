// Whether the programs that ticat starts may read its stdin.
let isReserved = false;

/** For a server that speaks on stdin, of which a child would take bytes. Returns a function that undoes it. */
export function reserveStdin(): () => void {
  isReserved = true;
  return () => void (isReserved = false);
}

export function sharedStdin(): 'inherit' | 'ignore' {
  return isReserved ? 'ignore' : 'inherit';
}
