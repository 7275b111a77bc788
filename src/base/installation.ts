export { BUILD, VERSION } from '../runtime/build.js';
export { shippedPath as installedPath } from '../runtime/shipped.js';
