/*
 * LMDB and mtbl, loaded from the same ordered SELECT as lowtree.
 *
 *   peers load lmdb|mtbl|mtbl-zlib SOURCE OUTPUT
 *   peers look lmdb|mtbl|mtbl-zlib OUTPUT KEYS     prints the levels, and warm lookups a second
 */
#include <lmdb.h>
#include <mtbl.h>
#include <sqlite3.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#define MUST(condition) ((condition) ? (void)0 : (fprintf(stderr, "failed: %s\n", #condition), exit(1)))
enum { MOST_KEYS = 1000000, ROUNDS = 5 };

static MDB_env *env;
static MDB_txn *txn;
static MDB_dbi dbi;

static void open_lmdb(const char *path, unsigned flags) {
  MUST(!mdb_env_create(&env) && !mdb_env_set_mapsize(env, 1UL << 32) && !mdb_env_open(env, path, MDB_NOSUBDIR | flags, 0644));
  MUST(!mdb_txn_begin(env, NULL, flags, &txn) && !mdb_dbi_open(txn, NULL, 0, &dbi));
}

static void load(const char *kind, const char *source, const char *output) {
  sqlite3 *db;
  sqlite3_stmt *rows;
  struct mtbl_writer *writer = NULL;
  MUST(!sqlite3_open_v2(source, &db, SQLITE_OPEN_READONLY, NULL));
  int has_values = !sqlite3_prepare_v2(db, "SELECT value FROM entries LIMIT 1", -1, &rows, NULL) &&
                   sqlite3_step(rows) == SQLITE_ROW && sqlite3_column_type(rows, 0) != SQLITE_NULL;
  const char *select = has_values ? "SELECT key, value FROM entries ORDER BY key" : "SELECT key, '' FROM entries ORDER BY key";
  MUST(!sqlite3_prepare_v2(db, select, -1, &rows, NULL));
  if (kind[0] == 'l') {
    open_lmdb(output, 0);
  } else {
    struct mtbl_writer_options *options = mtbl_writer_options_init();
    mtbl_writer_options_set_block_size(options, 4096);
    mtbl_writer_options_set_compression(options, strchr(kind, '-') ? MTBL_COMPRESSION_ZLIB : MTBL_COMPRESSION_NONE);
    MUST(writer = mtbl_writer_init(output, options));
  }
  while (sqlite3_step(rows) == SQLITE_ROW) {
    MDB_val key = {0, (void *)sqlite3_column_text(rows, 0)}, value = {0, (void *)sqlite3_column_text(rows, 1)};
    key.mv_size = sqlite3_column_bytes(rows, 0);
    value.mv_size = sqlite3_column_bytes(rows, 1);
    if (writer) MUST(mtbl_writer_add(writer, key.mv_data, key.mv_size, value.mv_data, value.mv_size) == mtbl_res_success);
    else MUST(!mdb_put(txn, dbi, &key, &value, MDB_APPEND));
  }
  if (writer) mtbl_writer_destroy(&writer);
  else MUST(!mdb_txn_commit(txn));
}

static int by_value(const void *a, const void *b) { return *(const double *)a < *(const double *)b ? -1 : 1; }

static void look(const char *kind, const char *path, const char *key_file) {
  static MDB_val keys[MOST_KEYS];
  char line[4096];
  size_t count = 0;
  double rates[ROUNDS];
  /* An mtbl file is one index block, of any size, above its data blocks. */
  MDB_stat stat = {.ms_depth = 2};
  const struct mtbl_source *source = NULL;
  FILE *file = fopen(key_file, "r");
  while (count < MOST_KEYS && fgets(line, sizeof line, file)) keys[count++] = (MDB_val){strlen(line) - 1, strdup(line)};
  if (kind[0] == 'l') open_lmdb(path, MDB_RDONLY), mdb_stat(txn, dbi, &stat);
  else source = mtbl_reader_source(mtbl_reader_init(path, NULL));

  for (int round = 0; round < ROUNDS; round++) {
    clock_t start = clock();
    for (size_t i = 0; i < count; i++) {
      MDB_val value;
      const uint8_t *found_key, *found_value;
      size_t key_size, value_size;
      struct mtbl_iter *found = source ? mtbl_source_get(source, keys[i].mv_data, keys[i].mv_size) : NULL;
      MUST(source ? mtbl_iter_next(found, &found_key, &key_size, &found_value, &value_size) : !mdb_get(txn, dbi, &keys[i], &value));
      if (source) mtbl_iter_destroy(&found);
    }
    rates[round] = (double)count * CLOCKS_PER_SEC / (clock() - start);
  }
  qsort(rates, ROUNDS, sizeof *rates, by_value);
  printf("%u %.0f\n", stat.ms_depth, rates[ROUNDS / 2]);
}

int main(int argc, char **argv) {
  MUST(argc == 5);
  (strcmp(argv[1], "load") == 0 ? load : look)(argv[2], argv[3], argv[4]);
  return 0;
}
