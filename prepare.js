// npm's `prepare` script. It builds dist/, which git does not hold, also where npm has installed no compiler.
import { execSync } from 'node:child_process';
import { existsSync, lstatSync, mkdirSync, realpathSync, rmSync, unlinkSync } from 'node:fs';
import { join } from 'node:path';

const { env, platform } = process;
const isGlobal = env.npm_config_global === 'true' || env.npm_config_location === 'global';
const npm = (line) =>
  execSync(`npm ${line} --global=false --location=project --prefix=.`, { stdio: 'inherit' });

/**
 * To install from git, npm clones, runs a second `npm install` in the clone, runs this script, and unpacks the result.
 * The second npm inherits `--global`. So it fetches no tools, and instead turns the folder that is being installed
 * into a link to the clone, which is about to be deleted. This puts an empty folder back.
 *
 * Nothing else may be written there meanwhile. That is why package.json bundles a dependency: npm unpacks a package
 * that has a bundle before it starts on the package's other dependencies.
 */
function unlinkClone() {
  const folder = join(
    env.npm_config_global_prefix,
    platform === 'win32' ? '' : 'lib',
    'node_modules/lowtree',
  );
  if (!lstatSync(folder, { throwIfNoEntry: false })?.isSymbolicLink()) return;
  if (realpathSync(folder) !== realpathSync('.')) return;
  unlinkSync(folder);
  mkdirSync(folder);
}

// Only the second npm has this variable. The first runs this script again afterwards.
const isInClone = env._PACOTE_NO_PREPARE_ !== undefined;
if (isGlobal && isInClone) {
  unlinkClone();
} else {
  // A clone is only packed, so its SQLite need not be compiled.
  if (isGlobal && !existsSync('node_modules/typescript'))
    npm(
      `ci --include=dev --include=optional${env.npm_package_resolved?.includes('git-clone') ? ' --ignore-scripts' : ''}`,
    );
  // What is left of deleted sources must not be packed.
  rmSync('dist', { recursive: true, force: true });
  npm('run build');
}
