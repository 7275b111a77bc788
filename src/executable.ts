// Where the single executable starts. The npm package starts in launch.ts.
import { main } from './main.js';
import { RUN_JS_FLAG, runAsMain } from './runtime/javascript.js';

const words = process.argv.slice(2);
const [first, file, ...args] = words;
if (first === RUN_JS_FLAG && file !== undefined) await runAsMain(file, args);
else await main(words);
