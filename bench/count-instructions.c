/*
 * A plugin for qemu that prints, on standard error, the address of each instruction and how often it ran, from the
 * first call of look_up_all on. Debian has no header for plugins, so this declares the few functions that it needs.
 */
#include <stdint.h>
#include <stdio.h>
#include <string.h>

size_t qemu_plugin_tb_n_insns(const void *block);
void *qemu_plugin_tb_get_insn(const void *block, size_t index);
uint64_t qemu_plugin_insn_vaddr(const void *instruction);
const char *qemu_plugin_insn_symbol(const void *instruction);
void qemu_plugin_register_vcpu_insn_exec_cb(void *instruction, void (*)(unsigned, void *), int flags, void *data);
void qemu_plugin_register_vcpu_tb_trans_cb(uint64_t id, void (*)(uint64_t, void *));
void qemu_plugin_register_atexit_cb(uint64_t id, void (*)(uint64_t, void *), void *data);

int qemu_plugin_version = PLUGIN_VERSION;

enum { ADDRESSES = 1 << 20 };
static unsigned long long counts[ADDRESSES];
static int counting;

static void on_instruction(unsigned processor, void *count) { *(unsigned long long *)count += counting; }

/* qemu translates a block just before it first runs. */
static void on_translation(uint64_t id, void *block) {
  for (size_t i = 0; i < qemu_plugin_tb_n_insns(block); i++) {
    void *instruction = qemu_plugin_tb_get_insn(block, i);
    const char *function = qemu_plugin_insn_symbol(instruction);
    counting |= function && strcmp(function, "look_up_all") == 0;
    uint64_t address = qemu_plugin_insn_vaddr(instruction);
    qemu_plugin_register_vcpu_insn_exec_cb(instruction, on_instruction, 0, counts + address % ADDRESSES);
  }
}

static void on_end(uint64_t id, void *data) {
  for (int address = 0; address < ADDRESSES; address++) {
    if (counts[address]) fprintf(stderr, "%d %llu\n", address, counts[address]);
  }
}

int qemu_plugin_install(uint64_t id, const void *info, int argc, char **argv) {
  qemu_plugin_register_vcpu_tb_trans_cb(id, on_translation);
  qemu_plugin_register_atexit_cb(id, on_end, NULL);
  return 0;
}
