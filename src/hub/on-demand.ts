import * as lookupErrors from './lookup-errors.js';

export const loadLookupErrors = (): typeof lookupErrors => lookupErrors;
