/* Any bytes as the variables of a MAT file of version 5, in either byte order, and deflated or not. What the
   reader accepts must be in range, and anything else must be refused as bad input. */
/* Sources: src/io/mat5.c src/io/mat_array.c src/io/items.c src/io/entries.c src/io/file.c */
/* Sources: src/core/error.c src/core/notes.c */
/* Packages: petsc mpi zlib */
#define _GNU_SOURCE
#include "io/mat.h"
#include "start_petsc.h"
#include <sys/mman.h>
#include <unistd.h>
#include <zlib.h>

enum { MOST_CELLS = 8 };

/* The first byte chooses the order, and whether the rest is deflated, which a fuzzer could not do itself. */
static void WriteFile(int file, const uint8_t *data, size_t size)
{
  static unsigned char bytes[1 << 16];
  const bool big_endian = data[0] & 1;
  unsigned char *tag = bytes + MAT_HEADER_SIZE;
  uLongf length = sizeof bytes - MAT_HEADER_SIZE - 8;

  bytes[MAT_ORDER_AT] = big_endian ? 'M' : 'I';
  if (data[0] & 2) {
    if (compress(tag + 8, &length, data + 1, size - 1) != Z_OK) abort();
    const uint32_t words[] = {MI_COMPRESSED, (uint32_t)length};
    for (int k = 0; k < 8; k++)
      tag[k] = (unsigned char)(words[k / 4] >> 8 * (big_endian ? 3 - k % 4 : k % 4));
    length += 8;
  } else memcpy(tag, data + 1, length = PetscMin(size - 1, length));
  if (write(file, bytes, MAT_HEADER_SIZE + length) < 0) abort();
}

static void CheckItem(Store *store, const Item *item)
{
  const int64_t cells = item->kind == ITEM_CELLS ? item->rows * item->cols : 1;

  for (int cell = 0; cell < PetscMin(cells, MOST_CELLS); cell++) {
    Scoped(Entries) X = {0};
    if (FORMAT_MAT5.read(store, item, cell, &X)) continue;
    assert(item->kind == ITEM_CELLS || (X.rows == item->rows && X.cols * X.pages == item->cols));
    for (size_t k = 0; k < X.count; k++)
      assert(X.at[k].row >= 0 && X.at[k].row < X.rows && X.at[k].col >= 0 && X.at[k].col < X.cols * X.pages);
  }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
  if (size == 0) return 0;
  StartPetsc("/proc/self/fd/");
  const int file = memfd_create("input", 0);
  Store store = {.comm = PETSC_COMM_SELF};

  WriteFile(file, data, size);
  (void)snprintf(store.path, sizeof store.path, "/proc/self/fd/%d", file);
  refusals = 0;
  const PetscErrorCode refused = FORMAT_MAT5.list(&store);
  assert(refusals == (refused != 0));
  for (int k = store.count - 1; !refused && k >= 0; k--) CheckItem(&store, &store.items[k]);
  (void)FORMAT_MAT5.close(&store);
  (void)PetscFree(store.items);
  (void)close(file);
  return 0;
}
