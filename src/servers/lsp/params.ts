// The library takes a message's params on trust.
import { ErrorCodes, Position, Range, ResponseError, TextDocumentIdentifier } from 'vscode-languageserver/node';

type Params = Partial<Record<string, unknown>> | null | undefined;

export const hasDocument = (params: unknown): boolean => TextDocumentIdentifier.is((params as Params)?.textDocument);

export const hasPosition = (params: unknown): boolean =>
  hasDocument(params) && Position.is((params as Params)?.position);

export const hasRange = (params: unknown): boolean => hasDocument(params) && Range.is((params as Params)?.range);

export function hasText(params: unknown): boolean {
  return hasDocument(params) && typeof ((params as Params)?.textDocument as Params)?.text === 'string';
}

export function hasChanges(params: unknown): boolean {
  const changes = (params as Params)?.contentChanges;
  const isChange = (change: Params): boolean =>
    typeof change?.text === 'string' && (change.range === undefined || Range.is(change.range));
  return hasDocument(params) && Array.isArray(changes) && changes.every(isChange);
}

export function requireParams(params: unknown, isValid: (params: unknown) => boolean, method: string): void {
  if (!isValid(params)) throw new ResponseError(ErrorCodes.InvalidParams, `these are not the params of ${method}`);
}
