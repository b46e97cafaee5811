// The C reader's released paths, in examples/embedded, are links to c/. npm leaves links out of a package, so
// prepare.js turns them into copies for packing. Run by itself, as npm's `postpack` script, this turns them back.
import { copyFileSync, rmSync, symlinkSync } from 'node:fs';
import { basename } from 'node:path';

function replaceEach(make) {
  for (const name of ['lowtree.c', 'lowtree.h']) {
    rmSync(`examples/embedded/${name}`, { force: true });
    make(`c/${name}`, `examples/embedded/${name}`);
  }
}

export const copyReader = () => replaceEach(copyFileSync);

// Windows lets few users make links, so the copies stay there.
if (basename(process.argv[1]) === 'reader-links.js' && process.platform !== 'win32')
  replaceEach((source, path) => symlinkSync(`../../${source}`, path));
