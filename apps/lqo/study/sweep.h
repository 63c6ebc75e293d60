/* The frequency responses of a lineup. All functions are collective, unless said otherwise. */
#ifndef LQO_STUDY_SWEEP_H
#define LQO_STUDY_SWEEP_H

#include "study/lineup.h"

typedef enum { KERNEL_LINEAR, KERNEL_DOUBLED, KERNEL_STEADY, KERNEL_COUNT } Kernel;

typedef struct {
  PetscComplex *values[KERNEL_COUNT]; /* as in LQOFrequencyResponse; NULL unless computed */
} Spectrum;

typedef struct {
  PetscReal low, high; /* 0 until they are given or chosen */
  bool listed;         /* the frequencies came from -omega */
  PetscInt points;
  PetscReal *omega;
  int count;
  Spectrum *spectra; /* as the models of the lineup */
} Sweep;

/* Entries of a command's option table. */
// clang-format off
#define SWEEP_OPTIONS \
  {"-omega", "W1,W2,...", "the angular frequencies"}, \
  {"-omega_range", "LO,HI", "or their range (chosen from the poles)"}, \
  {"-omega_count", "N", "and their number, spaced logarithmically (200)"}
// clang-format on

PetscErrorCode SweepRead(App *app, const Lineup *lineup, Sweep *sweep);

/* Settles the frequencies, once the models are loaded. */
PetscErrorCode SweepPrepare(const Lineup *lineup, Sweep *sweep);

/* Adds the frequencies of those poles that would make a peak between two points of a range. */
PetscErrorCode SweepAddResonances(PetscInt count, const PetscReal re[], const PetscReal im[], Sweep *sweep);

PetscErrorCode SweepRun(const Lineup *lineup, int i, Sweep *sweep);
PetscErrorCode SweepFree(Sweep *sweep);
DEFINE_SCOPED(Sweep, SweepFree)

/* How many values a kernel has for one output at one frequency. Not collective. */
static inline size_t KernelWidth(const Lineup *lineup, Kernel kernel)
{
  return (size_t)lineup->inputs * (size_t)(kernel == KERNEL_LINEAR ? 1 : lineup->inputs);
}

#endif
