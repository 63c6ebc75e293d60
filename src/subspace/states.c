/* The basis of a model's states. */
#include "subspace/expansion.h"
#include "subspace/krylov.h"

/* The operators are A, E and the M_k, in the order of Term. */
static PetscErrorCode Apply(const void *ctx, int index, Operand op, Dense X, Dense Y)
{
  return DynamicsApplyInto(((const Subspace *)ctx)->G, TERM_A + index, op, X, Y);
}

static PetscErrorCode Create(Subspace *space, int expected)
{
  const Dynamics *G = space->G;
  TallBasis *P = &space->basis;

  P->n = G->n, P->first = G->first, P->rows = G->rows, P->count = G->outputs - TERM_A, P->apply = Apply;
  PetscCall(DenseClone(G->B, &P->vectors));
  PetscCall(DenseAppend(&P->vectors, G->Ct));
  PetscCall(TallBasisCreate(expected, P));
  for (Term term = TERM_A; term < G->outputs; term++)
    P->kinds[term - TERM_A] = !DynamicsHas(G, term)       ? OPERATOR_ZERO
                              : term >= 0 || G->symmetric ? OPERATOR_SYMMETRIC
                                                          : OPERATOR_GENERAL;
  return PETSC_SUCCESS;
}

/* The square matrices are views. */
static PetscErrorCode Project(Subspace *space)
{
  const TallBasis *P = &space->basis;
  const Dynamics *G = space->G;
  SmallSystem *S = &space->projected;

  PetscCall(SmallCreate(G->outputs, S));
  for (Term term = TERM_A; term < G->outputs; term++) {
    const Dense X = P->squares[term - TERM_A];

    *(term == TERM_A ? &S->A : term == TERM_E ? &S->E : &S->M[term]) = DenseColumns(X, 0, X.cols);
  }
  PetscCall(DenseClone(DenseColumns(P->along, 0, G->inputs), &S->B));
  return DenseTranspose(DenseColumns(P->along, G->inputs, G->outputs), &S->C);
}

/* Turns the right-hand sides F into F + op(A) X + op(E) X op(Ar)'. */
static PetscErrorCode Residual(const Dynamics *G, Dense Ar, Operand op, Dense X, Dense F, Dense *sizes)
{
  const bool has_mass = DynamicsHas(G, TERM_E);
  Scoped(Dense) product = {0};

  PetscCall(TallColumnNorms(G->comm, F, &product));
  PetscCall(DenseStack(sizes, product));
  PetscCall(DynamicsApply(G, TERM_A, op, X, &product));
  DenseAdd(F, 1, product);
  if (has_mass) PetscCall(DynamicsApplyInto(G, TERM_E, op, X, product));
  DenseGemm(1, has_mass ? product : X, PLAIN, Ar, OtherSide(op), 1, F);
  return PETSC_SUCCESS;
}

static PetscErrorCode BothResiduals(const Subspace *space, Iterate *vectors, bool both, Residuals *residuals,
                                    Dense *sizes)
{
  const Norm *norm = &NORM_H2;
  const SmallSystem *data = &residuals->data;

  PetscCall(SubspaceLift(space, PLAIN, &vectors->V));
  PetscCall(norm->right_source(norm, space->G, data, &residuals->right));
  if (both) PetscCall(norm->left_source(norm, space->G, data, vectors->V, &residuals->left));
  PetscCall(Residual(space->G, data->A, PLAIN, vectors->V, residuals->right, sizes));
  if (!both) return PETSC_SUCCESS;
  PetscCall(DenseFree(&vectors->V));
  PetscCall(SubspaceLift(space, TRANSPOSED, &vectors->W));
  return Residual(space->G, data->A, TRANSPOSED, vectors->W, residuals->left, sizes);
}

const SubspaceOps SUBSPACE_OF_STATES = {
    .create = Create, .project = Project, .seed = KrylovSeed, .expand = Expand, .residuals = BothResiduals};

/* The same basis with the test functions T U. Its A, E and B are T'A, T'E and T'B. */
static PetscErrorCode ApplyTested(const void *ctx, int index, Operand op, Dense X, Dense Y)
{
  const Energy *energy = &((const Subspace *)ctx)->energy;
  Scoped(Dense) tests = {0};

  if (TERM_A + index >= 0) return Apply(ctx, index, op, X, Y);
  if (op == PLAIN) {
    PetscCall(Apply(ctx, index, op, X, Y));
    return EnergyApply(energy, TRANSPOSED, Y);
  }
  PetscCall(DenseClone(X, &tests));
  PetscCall(EnergyApply(energy, PLAIN, tests));
  return Apply(ctx, index, op, tests, Y);
}

static PetscErrorCode CreateTested(Subspace *space, int expected)
{
  TallBasis *P = &space->basis;

  PetscCall(Create(space, expected));
  P->apply = ApplyTested, P->kinds[TERM_E - TERM_A] = OPERATOR_SYMMETRIC;
  return EnergyApply(&space->energy, TRANSPOSED, DenseColumns(P->vectors, 0, space->G->inputs));
}

static PetscErrorCode ToStates(const Subspace *space, Operand side, Dense *X)
{
  PetscCall(DenseMult(space->basis.U, *X, X));
  return side == PLAIN ? PETSC_SUCCESS : EnergyApply(&space->energy, PLAIN, *X);
}

static PetscErrorCode FromStates(const Subspace *space, Operand side, Dense *X)
{
  return side == PLAIN || !X->cols ? PETSC_SUCCESS : EnergySolve(&space->energy, *X);
}

const SubspaceOps SUBSPACE_WITH_ENERGY = {CreateTested,  Project,  KrylovSeed, Expand,
                                          BothResiduals, ToStates, FromStates};
