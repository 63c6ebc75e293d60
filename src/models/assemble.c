#include "models/assemble.h"

void RowAdd(Row *row, PetscInt col, double value)
{
  PetscInt k = 0;

  if (value == 0) return;
  while (k < row->count && row->cols[k] != col) k++;
  if (k == row->count) {
    row->cols[row->count] = col;
    row->values[row->count++] = 0;
  }
  row->values[k] += value;
}

PetscErrorCode AssemblyCreate(MPI_Comm comm, const char *setting, double states, int per_row,
                              const void *parameters, Assembly *assembly)
{
  const int ranks = CommSize(comm), rank = CommRank(comm);

  RequireInput(
      states <= (double)PETSC_MAX_INT / 2 && states * per_row / ranks <= INT_MAX, comm,
      "The model would have %.3g states, too many for %d rank(s) with %d-bit indices. Choose a smaller "
      "value for %s.",
      states, ranks, (int)(8 * sizeof(PetscInt)), setting);
  const PetscInt n = (PetscInt)states, first = (PetscInt)ShareStart(n, rank, ranks);
  *assembly = (Assembly){comm, n, first, (PetscInt)ShareStart(n, rank + 1, ranks) - first, parameters};
  return PETSC_SUCCESS;
}

static void Evaluate(const Assembly *assembly, RowFormula *formula, PetscInt local, Row *row)
{
  row->count = 0;
  formula(assembly->parameters, assembly->first + local, row);
}

static PetscErrorCode Preallocate(const Assembly *assembly, RowFormula *formula, Mat X)
{
  ScopedArray PetscInt *inside = NULL, *outside = NULL;
  Row row;

  CallAgreed(assembly->comm, PetscCalloc1(assembly->rows, &inside));
  CallAgreed(assembly->comm, PetscCalloc1(assembly->rows, &outside));
  for (PetscInt i = 0; i < assembly->rows; i++) {
    Evaluate(assembly, formula, i, &row);
    for (PetscInt k = 0; k < row.count; k++)
      inside[i] += row.cols[k] >= assembly->first && row.cols[k] < assembly->first + assembly->rows;
    outside[i] = row.count - inside[i];
  }
  return MatXAIJSetPreallocation(X, 1, inside, outside, NULL, NULL);
}

/* An n x n AIJ matrix. */
static PetscErrorCode AssembleSquare(const Assembly *assembly, RowFormula *formula, Mat *X)
{
  Row row;

  PetscCall(MatCreate(assembly->comm, X));
  PetscCall(MatSetSizes(*X, assembly->rows, assembly->rows, assembly->n, assembly->n));
  PetscCall(MatSetType(*X, MATAIJ));
  PetscCall(Preallocate(assembly, formula, *X));
  for (PetscInt i = 0; i < assembly->rows; i++) {
    const PetscInt global = assembly->first + i;

    Evaluate(assembly, formula, i, &row);
    PetscCall(MatSetValues(*X, 1, &global, row.count, row.cols, row.values, INSERT_VALUES));
  }
  PetscCall(MatAssemblyBegin(*X, MAT_FINAL_ASSEMBLY));
  return MatAssemblyEnd(*X, MAT_FINAL_ASSEMBLY);
}

static void DiagonalRow(const void *weight, PetscInt i, Row *row)
{
  RowAdd(row, i, *(const double *)weight);
}

PetscErrorCode AssembleScaledIdentity(const Assembly *assembly, double weight, Mat *X)
{
  Assembly weighted = *assembly;

  weighted.parameters = &weight;
  return AssembleSquare(&weighted, DiagonalRow, X);
}

static PetscErrorCode AssembleTall(const Assembly *assembly, RowFormula *formula, int cols, Dense *X)
{
  Row row;

  CallAgreed(assembly->comm, DenseZeros((int)assembly->rows, cols, X));
  for (int i = 0; i < X->rows; i++) {
    Evaluate(assembly, formula, i, &row);
    for (PetscInt k = 0; k < row.count; k++) AT(*X, i, row.cols[k]) = PetscRealPart(row.values[k]);
  }
  return PETSC_SUCCESS;
}

PetscErrorCode SetTransposedOutput(LQOSystem sys, Dense Ct)
{
  Scoped(Mat) tall = NULL, C = NULL;

  PetscCall(TallToMat(PetscObjectComm((PetscObject)sys), Ct, &tall));
  PetscCall(MatCreateTranspose(tall, &C));
  return LQOSystemSetLinearOutput(sys, C);
}

static PetscErrorCode AssembleDynamics(const Assembly *assembly, const Formulas *formulas, LQOSystem sys)
{
  Scoped(Mat) E = NULL, A = NULL, B = NULL;
  Scoped(Dense) inputs = {0};

  if (formulas->E) PetscCall(AssembleSquare(assembly, formulas->E, &E));
  PetscCall(AssembleSquare(assembly, formulas->A, &A));
  PetscCall(AssembleTall(assembly, formulas->B, formulas->inputs, &inputs));
  PetscCall(TallToMat(assembly->comm, inputs, &B));
  return LQOSystemSetDynamics(sys, E, A, B);
}

PetscErrorCode AssembleSystem(const Assembly *assembly, const Formulas *formulas, LQOSystem *sys)
{
  Scoped(LQOSystem) created = NULL;
  Scoped(Dense) Ct = {0};
  Scoped(Mat) M = NULL;

  PetscCall(LQOSystemCreate(assembly->comm, &created));
  PetscCall(AssembleDynamics(assembly, formulas, created));
  PetscCall(AssembleTall(assembly, formulas->Ct, formulas->outputs, &Ct));
  PetscCall(SetTransposedOutput(created, Ct));
  PetscCall(AssembleSquare(assembly, formulas->M, &M));
  PetscCall(LQOSystemSetQuadraticOutput(created, formulas->outputs - 1, M));
  *sys = created;
  created = NULL;
  return PETSC_SUCCESS;
}

PetscErrorCode AssembleStructure(const Assembly *assembly, const StructureFormulas *formulas, LQOSystem *sys)
{
  Scoped(Mat) M = NULL, D = NULL, K = NULL, B = NULL, output = NULL;
  Scoped(LQOSystem) created = NULL;
  Scoped(Dense) force = {0};

  PetscCall(AssembleSquare(assembly, formulas->M, &M));
  PetscCall(AssembleSquare(assembly, formulas->D, &D));
  PetscCall(AssembleSquare(assembly, formulas->K, &K));
  PetscCall(AssembleSquare(assembly, formulas->output, &output));
  PetscCall(AssembleTall(assembly, formulas->B, 1, &force));
  PetscCall(TallToMat(assembly->comm, force, &B));
  PetscCall(LQOSystemCreate(assembly->comm, &created));
  PetscCall(LQOSystemSetSecondOrder(created, M, D, K, B));
  PetscCall(LQOSystemSetQuadraticOutput(created, 0, output));
  *sys = created;
  created = NULL;
  return PETSC_SUCCESS;
}
