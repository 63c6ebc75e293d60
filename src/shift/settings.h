/* What the user has asked of the shifted solver. */
#ifndef LQO_SHIFT_SETTINGS_H
#define LQO_SHIFT_SETTINGS_H

#include "core/error.h"
#include <stdbool.h>

typedef struct {
  KSP ksp;           /* never solves: it holds the choices, and has no type where none was made */
  PetscInt groups;   /* 0 to choose */
  double memory;     /* bytes over all ranks; 0 to choose */
  bool from_options; /* whether the solvers of the groups read the options database */
  bool watched;      /* an option of the KSP was given, so no solve may go round it */
  bool inertia;      /* the sign of every pivot must be known */
  char prefix[128];  /* ends in "mor_" */
} Settings;

typedef enum {
  SOLVER_AUTOMATIC,     /* the direct solver that suits the matrix */
  SOLVER_MUMPS,         /* MUMPS, called directly so that it can be complex */
  SOLVER_PACKAGE,       /* PCLU with another package */
  SOLVER_PRECONDITIONER /* any other PC */
} SolverKind;

/* All are collective. */
PetscErrorCode SettingsCreate(MPI_Comm comm, Settings *settings);
PetscErrorCode SettingsFree(Settings *settings);
PetscErrorCode SettingsRead(Settings *settings, const char *prefix);
PetscErrorCode SettingsGetKind(const Settings *settings, SolverKind *method);

/* The type of the PC and its factorization package. Each is NULL if it was not chosen. */
PetscErrorCode SettingsGetPC(const Settings *settings, PCType *type, MatSolverType *package);

#endif
