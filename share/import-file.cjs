// The bundle runs as a cached script, where import() is not available. Node loads this file itself, so here it is.
const { pathToFileURL } = require('node:url');

module.exports = (file) => import(pathToFileURL(file).href);
