/** Pairs in the order they were written; a later one beats an earlier one with the same key. */
export type KeyValues = readonly (readonly [key: string, value: string])[];
