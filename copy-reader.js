// Renews the copies of the C reader at its released paths. Links would not do: Git on Windows checks them out as text,
// and npm leaves them out of a package.
import { copyFileSync } from 'node:fs';

for (const name of ['lowtree.c', 'lowtree.h']) copyFileSync(`c/${name}`, `examples/embedded/${name}`);
