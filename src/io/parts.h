/* A system on its way to a file. Rank 0 writes, and gets the entries of each matrix a piece at a time. */
#ifndef LQO_IO_PARTS_H
#define LQO_IO_PARTS_H

#include "io/entries.h"
#include "system/system.h"
#include <lqo/io.h>

/* The matrices in the order of a PETSc binary file. M_k is at PART_M + k. */
enum { PART_A, PART_B, PART_E, PART_C, PART_D, PART_M };

typedef struct {
  MPI_Comm comm;
  LQOSystem sys;
  const Model *G;
  int count;             /* PART_M and the outputs */
  LQOSaveCheckFn *check; /* a writer calls it on rank 0, just before it replaces the earlier model */
  void *check_ctx;
} Parts;

typedef struct {
  MPI_Comm comm;
  char name[16];
  Entries entries; /* this rank's, by rows and then columns */
  int64_t total;   /* over all ranks */
  bool wide;       /* the ranks share its columns, and not its rows */
} Part;

/* All of these are collective, unless said otherwise. */

/* Refuses a system with a matrix-free E, A or M. */
PetscErrorCode PartsOf(LQOSystem sys, Parts *parts);

/* False for the D of a system that has none. E, C and M_k are always there. Not collective. */
bool PartsHave(const Parts *parts, int which);

PetscErrorCode PartGet(const Parts *parts, int which, Part *part);
PetscErrorCode PartFree(Part *part);
DEFINE_SCOPED(Part, PartFree)

/* Calls `take` on rank 0 for each entry, by rows and then columns. */
PetscErrorCode PartVisit(const Part *part, void (*take)(Triplet entry, void *ctx), void *ctx);

/* The writers, one for each format. */
PetscErrorCode MatFileWrite(const Parts *parts, const char *path);
PetscErrorCode BinaryWrite(const Parts *parts, const char *path);
PetscErrorCode MatrixMarketWrite(const Parts *parts, const char *path);

/* MatFileWrite, which turns to version 7.3 if a matrix takes more than `most_bytes`. */
PetscErrorCode MatFileWriteWithLimit(const Parts *parts, const char *path, double most_bytes);

/* Refuses a folder or prefix that MatrixMarketWrite could not write. Not collective. */
PetscErrorCode MatrixMarketCheckWritable(const char *path);

#endif
