/* LQOAnalyzer: norms, errors, optimality and stability of one system. It owns the shifted solver and
   keeps the Gramian factors, so that later questions about the same system are cheap. */
#ifndef LQO_ANALYZER_H
#define LQO_ANALYZER_H

#include <lqo/system.h>

typedef struct _p_LQOAnalyzer *LQOAnalyzer;

/* Creates an analyzer. Collective. */
LQO_EXTERN PetscErrorCode LQOAnalyzerCreate(MPI_Comm comm, LQOAnalyzer *an);

/* Drops a reference to the analyzer and sets the handle to NULL. Collective. */
LQO_EXTERN PetscErrorCode LQOAnalyzerDestroy(LQOAnalyzer *an);

/* Sets the system, which is referenced. Collective. */
LQO_EXTERN PetscErrorCode LQOAnalyzerSetSystem(LQOAnalyzer an, LQOSystem sys);

/* Sets what precedes "mor_" in the names of the options. Logically collective. */
LQO_EXTERN PetscErrorCode LQOAnalyzerSetOptionsPrefix(LQOAnalyzer an, const char prefix[]);

/* Reads the options of the shifted solver and of the Gramians. Collective. */
LQO_EXTERN PetscErrorCode LQOAnalyzerSetFromOptions(LQOAnalyzer an);

/* Gets the number of full-order factorizations or preconditioner set-ups so far, summed over the rank
   groups, and the wall time spent in them and in the solves. Either may be NULL. Not collective. */
LQO_EXTERN PetscErrorCode LQOAnalyzerGetSolverCost(LQOAnalyzer an, PetscInt *factorizations,
                                                   PetscReal *seconds);

/* Computes the H2 norm. Collective. */
LQO_EXTERN PetscErrorCode LQOAnalyzerComputeNorm(LQOAnalyzer an, PetscReal *norm);

/* Computes the H2 norm of the difference to `rom`, relative to the system's norm. If `resolved` is
   false the error is below what rounding lets one tell, and `error` is that limit. Collective. */
LQO_EXTERN PetscErrorCode LQOAnalyzerComputeError(LQOAnalyzer an, LQOSystem rom, PetscReal *error,
                                                  PetscBool *resolved);

#endif
