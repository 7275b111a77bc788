// While a flow is checked, a key that a module will write holds a placeholder. It travels through templates and
// args like any value, so whatever is built from it is known to be late. No real value can hold a NUL.

export function pendingValue(key: string): string {
  return `\0${key}\0`;
}

export function isPending(value: string): boolean {
  return value.includes('\0');
}

export function pendingKeys(value: string): string[] {
  return value.split('\0').filter((_, index) => index % 2 === 1);
}

/** With each placeholder written as the template that it stands for. */
export function showPending(value: string): string {
  return isPending(value) ? value.replace(/\0([^\0]*)\0/g, '[[$1]]') : value;
}
