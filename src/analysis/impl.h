/* The state of an LQOAnalyzer, for the files of this folder. */
#ifndef LQO_ANALYSIS_IMPL_H
#define LQO_ANALYSIS_IMPL_H

#include "analysis/analyzer.h"
#include "core/package.h"
#include <petsc/private/petscimpl.h>

struct _p_LQOAnalyzer {
  PETSCHEADER(int);
  LQOSystem system;
  ShiftSolver solver;
  PetscReal gramian_tol, optimality_tol;
  PetscInt gramian_max_it;
};

#endif
