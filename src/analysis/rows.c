/* One pass over the rows of a matrix. */
#include "analysis/structure.h"
#include "system/sparse.h"

static const double DOMINANCE_MARGIN = 1e-10;

typedef struct {
  PetscInt first;
  Dense sums; /* for each row, the diagonal entry and the sum of the others' magnitudes */
  bool metzler;
} Tally;

static void Count(Entry entry, void *result)
{
  Tally *tally = result;
  const double value = PetscRealPart(entry.value);
  const bool other = entry.row != entry.col;

  AT(tally->sums, entry.row - tally->first, other) += other ? fabs(value) : value;
  if (other && value < 0) tally->metzler = false;
}

PetscErrorCode SurveyRows(const Model *G, Mat X, RowFacts *facts)
{
  Scoped(Dense) sums = {0};

  *facts = (RowFacts){0};
  if (IsMatrixFree(X)) return PETSC_SUCCESS;
  PetscCall(DenseZeros(G->rows, 2, &sums));
  Tally tally = {G->first, sums, true};
  if (X) PetscCall(SparseForEach(X, Count, &tally));
  else DenseFill(DenseColumns(sums, 0, 1), 1);
  *facts = (RowFacts){true, true, true, true, true, true, true, tally.metzler};
  for (int i = 0; i < G->rows; i++) {
    const double diagonal = AT(sums, i, 0), others = AT(sums, i, 1);
    facts->full_rows &= diagonal != 0 || others != 0;
    facts->diagonal &= others == 0;
    facts->dominant &= fabs(diagonal) > (1 + DOMINANCE_MARGIN) * others;
    facts->positive &= diagonal > 0;
    facts->negative &= diagonal < 0;
    facts->nonpositive &= diagonal <= 0;
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, facts, sizeof *facts, MPI_BYTE, MPI_BAND, G->comm));
  return PETSC_SUCCESS;
}
