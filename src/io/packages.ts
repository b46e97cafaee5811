/** Packages that are loaded on first use, in a way that also works inside an application's bundle. */
import { Module } from 'node:module';
import * as packages from '../../packages.cjs';

type Packages = typeof packages;
type Name = 'sqlite' | 'tty' | 'iconv';

export function load<N extends Name>(name: N): ReturnType<Packages[N]> {
  // A bundle that esbuild has made as an ES module can load nothing, unless it finds a global `require`.
  const lends = !('require' in globalThis);
  if (lends)
    Reflect.set(globalThis, 'require', (id: string): unknown => Module.createRequire(import.meta.url)(id));
  try {
    return packages[name]() as ReturnType<Packages[N]>;
  } finally {
    if (lends) Reflect.deleteProperty(globalThis, 'require');
  }
}
