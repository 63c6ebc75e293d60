/* Models with known answers, for the tests of the analyzer. */
#ifndef LQO_TESTS_ANALYSIS_H
#define LQO_TESTS_ANALYSIS_H

#include "analysis/analyzer.h"
#include "support/random.h"

PetscErrorCode AnalyzerOf(LQOSystem sys, LQOAnalyzer *an);
PetscErrorCode AnalyzerOfSmall(const SmallSystem *S, LQOAnalyzer *an);

/* The reachability Gramian of a tiny system, by one solve with the Kronecker form of its equation. */
PetscErrorCode KroneckerGramian(const SmallSystem *S, Dense *P);

/* sqrt(tr(C P C') + sum_k tr(M_k P M_k P)) with that Gramian. */
PetscErrorCode KroneckerNorm(const SmallSystem *S, double *norm);

/* A tridiagonal matrix whose entry (i, j) is entry(i, j). */
PetscErrorCode Tridiagonal(PetscInt n, double (*entry)(PetscInt i, PetscInt j), Mat *A);

/* Uncoupled copies of the negative Laplacian on a cube of side^3 points. More entries may be set. */
PetscErrorCode CubeLaplacian(int side, int copies, Mat *L);

/* A system with this E (or NULL) and A, an input to its first `reached` states, and their sum as the output.
 */
PetscErrorCode AnalyzerOfPencil(Mat E, Mat A, int reached, LQOAnalyzer *an);

#endif
