/** The folder c/ as a library of other build systems. */
import { execFileSync, spawnSync } from 'node:child_process';
import { cpSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { exportLayout, pack } from '../../src/index.js';
import { fileWith, NAMES, ROOT, scratch } from '../support/harness.js';

const LIBRARY = join(ROOT, 'c');
const has = (...tools) => process.env.CI || tools.every((tool) => spawnSync('which', [tool]).status === 0);
const run = (command, ...args) => execFileSync(command, args, { encoding: 'utf8', stdio: 'pipe' });
const textOf = (name) => readFileSync(join(LIBRARY, name), 'utf8');

function folderWith(files) {
  const folder = scratch();
  mkdirSync(folder);
  for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text);
  return folder;
}

const MAIN = `#include "lowtree.h"
  static int fail(void *, uint64_t, uint8_t *, uint32_t) { return 1; }
  int main() {
    lowtree tree;
    uint8_t page[64];
    return lowtree_open(&tree, fail, nullptr, page, sizeof page, nullptr, 0) != LOWTREE_READ_FAILED;
  }`;

/** Does what ESP-IDF's function of this name does, as far as this component uses it. */
const ESP_IDF = `set(ESP_PLATFORM 1)
  enable_language(C)
  function(idf_component_register)
    cmake_parse_arguments(GIVEN "" "" "SRCS;INCLUDE_DIRS" \${ARGN})
    add_library(lowtree STATIC \${GIVEN_SRCS})
    target_include_directories(lowtree PUBLIC \${GIVEN_INCLUDE_DIRS})
  endfunction()`;

test.runIf(has('cmake')).each([
  ['as it is', '', ''],
  ['with a switch', '', 'target_compile_definitions(lowtree PUBLIC LOWTREE_MINIMAL)'],
  ["through a stand-in for ESP-IDF's function", ESP_IDF, ''],
])('a CMake project in C++ links the target %s', (_, before, after) => {
  const lines = [
    'cmake_minimum_required(VERSION 3.13)',
    'project(app CXX)',
    before,
    `add_subdirectory("${LIBRARY}" c)`,
  ];
  lines.push(after, 'add_executable(app main.cpp)', 'target_link_libraries(app PRIVATE lowtree)');
  const folder = folderWith({ 'CMakeLists.txt': lines.join('\n'), 'main.cpp': MAIN });
  run('cmake', '-S', folder, '-B', join(folder, 'build'));
  run('cmake', '--build', join(folder, 'build'));
  expect(spawnSync(join(folder, 'build/app')).status).toBe(0);
});

test.runIf(has('arduino-builder', 'simavr'))(
  'Arduino builds the SD example, which answers on a Mega',
  async () => {
    const rows = readFileSync(NAMES, 'utf8').split('\n');
    const names = fileWith(rows.filter((row, i) => i === 0 || /\t0[01]..$/.test(row)).join('\n'), '.tsv');
    const { output } = await pack(names, scratch('.lt'), { dense: true, pageSize: 512, tableBytes: 1500 });
    const libraries = folderWith({});
    cpSync(LIBRARY, join(libraries, 'lowtree'), { recursive: true });
    const queries = '#define QUERIES "DIGIT ONE\\r\\nno such name\\nTILDE\\n"\n';
    const standIn = folderWith({
      'SD.h': queries + readFileSync(join(ROOT, 'test/embedded/sd-stand-in/SD.h')),
      'card.c': `#define LOWTREE_PROGMEM\n${readFileSync(exportLayout(output, scratch('.c'), { format: 'c', symbol: 'card' }).output)}`,
    });
    cpSync(standIn, join(libraries, 'SD'), { recursive: true });
    const build = folderWith({});
    run(
      ...['arduino-builder', '-compile', '-fqbn', 'arduino:avr:mega:cpu=atmega2560', '-build-path', build],
      ...[
        '-hardware',
        '/usr/share/arduino/hardware',
        '-hardware',
        '/usr/share/arduino-builder',
        '-tools',
        '/usr/bin',
      ],
      // Debian's core uses a macro that its avr-g++ does not define.
      ...['-prefs', 'compiler.cpp.extra_flags=-DDECIMAL_DIG=__DECIMAL_DIG__'],
      ...['-libraries', libraries, join(libraries, 'lowtree/examples/SdDictionary/SdDictionary.ino')],
    );
    const simulated = ['-m', 'atmega2560', '-f', '16000000', join(build, 'SdDictionary.ino.elf')];
    const { stdout, stderr } = spawnSync('simavr', simulated, { encoding: 'utf8', timeout: 60_000 });
    expect(stdout + stderr).toMatch(/0031[^]*Not found[^]*007E/);
  },
);

test('the manifests have the fields that their specifications require, and the version of the package', () => {
  const { version, license } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
  const fields = (name, pattern) =>
    Object.fromEntries([...textOf(name).matchAll(pattern)].map((match) => match.slice(1)));
  const arduino = fields('library.properties', /^(\w+)=(.*)$/gm);
  expect(Object.keys(arduino)).toEqual(
    expect.arrayContaining(['name', 'version', 'author', 'maintainer', 'sentence', 'paragraph', 'url']),
  );
  const platformio = JSON.parse(textOf('library.json'));
  expect(platformio).toMatchObject({
    name: 'lowtree',
    license,
    description: expect.stringMatching(/^.{1,255}$/),
  });
  const idf = fields('idf_component.yml', /^(\w+): '?(.*?)'?$/gm);
  expect([arduino.version, platformio.version, idf.version, idf.license]).toEqual([
    version,
    version,
    version,
    license,
  ]);
});
