export function sqlite(): typeof import('better-sqlite3');
export function tty(): typeof import('node:tty');
export function iconv(): typeof import('iconv-lite');
