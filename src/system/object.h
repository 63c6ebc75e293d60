/* The inside of an LQOSystem, for the files of this folder. */
#ifndef LQO_SYSTEM_OBJECT_H
#define LQO_SYSTEM_OBJECT_H

#include "core/arguments.h"
#include "core/notes.h"
#include "system/given.h"
#include "system/system.h"

/* Where the caller's matrices stand in `given`. M_k is at SLOT_M + k. */
enum { SLOT_E, SLOT_A, SLOT_B, SLOT_C, SLOT_D, SLOT_M };

struct _p_LQOSystem {
  PETSCHEADER(int);
  Given *given;
  int slots;
  LQOShiftedSolveFn *solve;
  void *solve_ctx;
  Notes notes;

  /* The results of the set-up. */
  bool ready;
  Model model;
  bool *linear; /* per output: its row of C is not zero */
};

/* Releases the results of the set-up. */
PetscErrorCode SystemReset(LQOSystem sys);

/* The caller's matrix in a slot, which may lie past the last. */
static inline Mat SystemMatrix(LQOSystem sys, PetscInt slot)
{
  return slot < sys->slots ? sys->given[slot].matrix : NULL;
}

#endif
