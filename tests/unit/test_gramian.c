/* The low-rank Gramian factor, against the Lyapunov equation that defines it. */
#include "dense/sketch.h"
#include "dynamics/cases.h"
#include "gramian/gramian.h"
#include "support/analysis.h"
#include "support/harness.h"
#include "support/random.h"
#include "system/sparse.h"

DEFINE_SCOPED(Gramian, GramianFree)
DEFINE_SCOPED(ShiftSolver, ShiftSolverDestroy)

/* A Z Z' E' + E Z Z' A' + B B' = W W', and the kernels are C Z and Z'M Z. */
static PetscErrorCode ExpectDefinition(const SmallSystem *S, const Gramian *P)
{
  Scoped(Dense) Z = {0}, W = {0}, AZ = {0}, EZ = {0}, sum = {0};

  PetscCall(TallGather(WORLD, P->Z, &Z));
  PetscCall(TallGather(WORLD, P->adi.W, &W));
  PetscCall(DenseMult(S->A, Z, &AZ));
  PetscCall(DenseMult(S->E, Z, &EZ));
  PetscCall(DenseMultNT(S->B, S->B, &sum));
  const double size = DenseNorm(sum);
  DenseGemm(1, AZ, PLAIN, EZ, TRANSPOSED, 1, sum);
  DenseGemm(1, EZ, PLAIN, AZ, TRANSPOSED, 1, sum);
  DenseGemm(-1, W, PLAIN, W, TRANSPOSED, 1, sum);
  ASSERT_BELOW(DenseNorm(sum), 1e-11 * size);
  PetscCall(DenseMult(S->C, Z, &sum));
  DenseAdd(sum, -1, P->outputs.C);
  ASSERT_BELOW(DenseNorm(sum), 1e-12 * P->whole.norm);
  PetscCall(DenseSandwich(Z, S->M[0], Z, &sum));
  DenseAdd(sum, -1, P->outputs.M[0]);
  ASSERT_BELOW(DenseNorm(sum), 1e-12 * P->whole.norm);
  return PETSC_SUCCESS;
}

static PetscErrorCode Deepen(RandomSpec spec)
{
  Scoped(SmallSystem) S = {0};
  Scoped(LQOSystem) sys = NULL;
  Scoped(ShiftSolver) solver = NULL;
  Scoped(Dynamics) G = {0};
  Scoped(Gramian) P = {0};
  const Model *model = NULL;
  double ceiling = INFINITY;

  PetscCall(RandomSmallSystem(spec, &S));
  PetscCall(RandomSystem(WORLD, spec, &sys));
  PetscCall(SystemGetModel(sys, &model));
  PetscCall(ShiftSolverCreate(WORLD, &solver));
  PetscCall(DynamicsFirstOrder(model, solver, &G));
  PetscCall(GramianStart(&G, &P));
  for (int batch = 0; batch < 200 && !(P.whole.remainder <= 1e-12 * P.whole.norm); batch++) {
    PetscCall(GramianAdvance(&P, 4));
    PetscCall(ExpectDefinition(&S, &P));
    ASSERT_BELOW(P.whole.norm, ceiling * (1 + 1e-13)); /* no remainder so far has been too small */
    ceiling = fmin(ceiling, hypot(P.whole.norm, P.whole.remainder));
  }
  ASSERT_BELOW(P.whole.remainder, 1e-12 * P.whole.norm);
  PetscCall(GramianCompress(&P));
  assert_true(P.Z.cols <= spec.states);
  return ExpectDefinition(&S, &P);
}

TEST(EveryBatchAndACompressionKeepTheDefinition)
{
  for (uint64_t seed = 1; seed <= 3; seed++)
    PetscCall(
        Deepen((RandomSpec){.seed = seed, .states = 20, .inputs = 3, .outputs = 2, .symmetric = seed == 1}));
  return PETSC_SUCCESS;
}

enum { MANY_STATES = 30000 };

static double Decay(PetscInt i, PetscInt j)
{
  return i == j ? -pow(100, (double)i / MANY_STATES) : 0;
}

/* For a diagonal A, P_ii = |b_i|^2 / (2 |a_ii|). The three inputs act alike, so two columns in three can go.
 */
TEST(ASketchLosesNoStateOfALargeModel)
{
  Scoped(Dense) inputs = {0};
  Scoped(Mat) A = NULL, B = NULL, C = NULL;
  Scoped(LQOSystem) sys = NULL;
  Scoped(ShiftSolver) solver = NULL;
  Scoped(Dynamics) G = {0};
  Scoped(Gramian) P = {0};
  const Model *model = NULL;

  PetscCall(DenseUninitialized(MANY_STATES, 3, &inputs));
  for (int i = 0; i < MANY_STATES; i++) DenseFill(DenseRows(inputs, i, 1), pow(10, -(i % 21)));
  PetscCall(Tridiagonal(MANY_STATES, Decay, &A));
  PetscCall(SparseFromWhole(WORLD, inputs, &B));
  PetscCall(MatTranspose(B, MAT_INITIAL_MATRIX, &C));
  PetscCall(LQOSystemCreate(WORLD, &sys));
  PetscCall(LQOSystemSetDynamics(sys, NULL, A, B));
  PetscCall(LQOSystemSetLinearOutput(sys, C));
  PetscCall(SystemGetModel(sys, &model));
  PetscCall(ShiftSolverCreate(WORLD, &solver));
  PetscCall(DynamicsFirstOrder(model, solver, &G));
  PetscCall(GramianStart(&G, &P));
  for (int batch = 0; batch < 50 && !(P.whole.remainder <= 1e-7 * P.whole.norm); batch++)
    PetscCall(GramianAdvance(&P, 4));
  const int columns = P.Z.cols;
  assert_true(SketchRows(G.rows, columns) < G.rows);
  PetscCall(GramianCompress(&P));
  assert_true(P.Z.cols <= columns / 3);
  for (int i = 0; i < G.rows; i++) {
    const PetscInt state = G.first + i;
    ASSERT_CLOSE(DenseNorm(DenseRows(P.Z, i, 1)), AT(inputs, state, 0) * sqrt(-1.5 / Decay(state, state)),
                 1e-9);
  }
  return PETSC_SUCCESS;
}

TEST_MAIN(cmocka_unit_test(ASketchLosesNoStateOfALargeModel),
          cmocka_unit_test(EveryBatchAndACompressionKeepTheDefinition))
