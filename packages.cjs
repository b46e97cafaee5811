// What the library loads only when it is needed, so that a lookup does not wait for it. This file is CommonJS since
// bundlers follow `require`, and not `createRequire`.
exports.sqlite = () => {
  const sqlite = require('better-sqlite3');
  // webpack may have turned this into an import.
  return sqlite.default ?? sqlite;
};
exports.tty = () => require('node:tty');
exports.iconv = () => {
  const iconv = require('iconv-lite');
  // This loads the rest of it.
  iconv.encodingExists('utf8');
  return iconv;
};
