/* A system means the same in every form, and says what it is. */
#include "dynamics/cases.h"
#include "support/harness.h"
#include "support/matrices.h"
#include "support/random.h"
#include <float.h>
#include <lqo/models.h>

enum { N = 12 };

static const SystemForm plain = {0};

/* Output 0 has a symmetric M, and output 1 an unsymmetric one. */
static PetscErrorCode Draw(bool symmetric, SmallSystem *S)
{
  const RandomSpec spec = {.seed = 7, .states = N, .inputs = 2, .outputs = 2, .symmetric = symmetric};

  PetscCall(RandomSmallSystem(spec, S));
  AT(S->M[1], 9, 0) = 3;
  return PETSC_SUCCESS;
}

static void AssertSame(Dense found, Dense expected)
{
  assert_int_equal(found.rows, expected.rows);
  assert_int_equal(found.cols, expected.cols);
  for (int j = 0; j < found.cols; j++)
    for (int i = 0; i < found.rows; i++)
      ASSERT_BELOW(fabs(AT(found, i, j) - AT(expected, i, j)), 1e-14 * DenseNorm(expected));
}

static PetscErrorCode AssertHolds(LQOSystem sys, const SmallSystem *S)
{
  Scoped(SmallSystem) found = {0}, expected = {0};
  const Model *G;

  PetscCall(SystemGetModel(sys, &G));
  PetscCall(ModelGather(G, &found));
  PetscCall(SmallClone(S, &expected));
  AssertSame(found.E, S->E);
  AssertSame(found.A, S->A);
  AssertSame(found.B, S->B);
  AssertSame(found.C, S->C);
  for (int k = 0; k < S->outputs; k++) {
    DenseSymmetrize(expected.M[k]);
    AssertSame(found.M[k], expected.M[k]);
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode Fingerprint(LQOSystem sys, uint64_t *fingerprint)
{
  const Model *G;

  PetscCall(SystemGetModel(sys, &G));
  return ModelFingerprint(G, fingerprint);
}

/* Lets a matrix-free A pass the set-up. */
static PetscErrorCode NeverSolve(PetscReal re, PetscReal im, PetscBool transpose, Vec b_re, Vec b_im,
                                 Vec x_re, Vec x_im, void *ctx)
{
  (void)re, (void)im, (void)transpose, (void)b_re, (void)b_im, (void)x_re, (void)x_im, (void)ctx;
  return PETSC_ERR_PLIB;
}

static PetscErrorCode Build(MPI_Comm comm, const SmallSystem *S, SystemForm form, LQOSystem *sys)
{
  PetscCall(SystemInForm(comm, S, form, sys));
  return LQOSystemSetShiftedSolver(*sys, form.A.storage >= STORE_SHELL ? NeverSolve : NULL, NULL);
}

/* Form number k: all layouts alike for k < LAYOUTS, and then all unlike. */
static SystemForm FormNumber(Storage storage, int k)
{
  Form f[5];

  for (int i = 0; i < 5; i++)
    f[i] =
        k < LAYOUTS ? (Form){storage, k, k} : (Form){storage, (k + i) % LAYOUTS, (k + 2 * i + 1) % LAYOUTS};
  return (SystemForm){.A = f[0], .E = f[1], .B = f[2], .C = f[3], .M = f[4]};
}

static PetscErrorCode AssertFormsAgree(const SmallSystem *S, Storage storage, bool symmetric)
{
  Scoped(LQOSystem) alone = NULL;
  uint64_t expected, found;
  const Model *G;

  PetscCall(Build(PETSC_COMM_SELF, S, storage == STORE_SHELL ? FormNumber(storage, 0) : plain, &alone));
  PetscCall(Fingerprint(alone, &expected));
  for (int k = 0; k < 2 * LAYOUTS; k++) {
    Scoped(LQOSystem) sys = NULL;

    PetscCall(Build(WORLD, S, FormNumber(storage, k), &sys));
    PetscCall(AssertHolds(sys, S));
    PetscCall(Fingerprint(sys, &found));
    assert_true(found == expected);
    PetscCall(SystemGetModel(sys, &G));
    assert_true(G->symmetric == (symmetric && storage != STORE_SHELL));
  }
  return PETSC_SUCCESS;
}

TEST(EveryTypeAndLayoutGivesOneModel)
{
  for (int symmetric = 0; symmetric < 2; symmetric++) {
    Scoped(SmallSystem) S = {0};

    PetscCall(Draw(symmetric, &S));
    for (Storage storage = STORE_AIJ; storage <= STORE_SHELL; storage++)
      PetscCall(AssertFormsAgree(&S, storage, symmetric));
  }
  return PETSC_SUCCESS;
}

TEST(AMatrixFreeOperatorHasItsTranspose)
{
  Scoped(SmallSystem) S = {0};
  Scoped(LQOSystem) sys = NULL;
  Scoped(Dense) identity = {0}, product = {0}, expected = {0};
  const Model *G;

  PetscCall(Draw(false, &S));
  PetscCall(Build(WORLD, &S, FormNumber(STORE_SHELL, LAYOUTS), &sys));
  PetscCall(SystemGetModel(sys, &G));
  PetscCall(DenseIdentity(N, &identity));
  PetscCall(TallApply(G->E, TRANSPOSED, DenseRows(identity, (int)G->first, G->rows), &product));
  PetscCall(DenseTranspose(S.E, &expected));
  AssertSame(product, DenseRows(expected, (int)G->first, G->rows));
  return PETSC_SUCCESS;
}

TEST(AShellWithoutTransposeMustBeSymmetric)
{
  Scoped(SmallSystem) S = {0};
  Scoped(LQOSystem) sys = NULL;

  PetscCall(Draw(false, &S));
  PetscCall(Build(WORLD, &S, (SystemForm){.M = {.storage = STORE_BARE_SHELL}}, &sys));
  ASSERT_REFUSED(LQOSystemSetUp(sys), "M2 is matrix-free and has no MatMultTranspose");
  PetscCall(LQOSystemSetQuadraticOutput(sys, 1, NULL));
  PetscCall(DenseFree(&S.M[1]));
  return AssertHolds(sys, &S);
}

TEST(FittingMatricesAreNotCopied)
{
  Scoped(SmallSystem) S = {0};
  Scoped(LQOSystem) sys = NULL;
  const Model *G;
  Mat E, A, M;

  PetscCall(Draw(false, &S));
  PetscCall(Build(WORLD, &S, plain, &sys));
  PetscCall(SystemGetModel(sys, &G));
  PetscCall(LQOSystemGetDynamics(sys, &E, &A, NULL));
  PetscCall(LQOSystemGetQuadraticOutput(sys, 0, &M));
  assert_true(G->E == E && G->A == A && G->M[0] == M);
  return PETSC_SUCCESS;
}

TEST(AnIdentityMassAndAVanishingOutputAreDropped)
{
  Scoped(SmallSystem) S = {0};
  Scoped(LQOSystem) sys = NULL;
  LQOMatrixInfo E, M;
  PetscBool linear;
  const Model *G;

  PetscCall(Draw(false, &S));
  PetscCall(DenseIdentity(N, &S.E));
  DenseFill(S.M[0], 0);
  DenseFill(S.M[1], 0);
  AT(S.M[1], 9, 0) = 2;
  AT(S.M[1], 0, 9) = -2;
  DenseFill(DenseRows(S.C, 1, 1), 0);
  PetscCall(Build(WORLD, &S, FormNumber(STORE_DENSE, 0), &sys));
  PetscCall(SystemGetModel(sys, &G));
  assert_true(!G->E && !G->M[0] && !G->M[1]);
  PetscCall(LQOSystemGetDynamicsInfo(sys, &E, NULL));
  assert_true(E.identity && E.symmetric && E.nonzeros == N);
  PetscCall(LQOSystemGetOutputInfo(sys, 0, &linear, &M));
  assert_true(linear && M.zero && M.nonzeros == 0);
  PetscCall(LQOSystemGetOutputInfo(sys, 1, &linear, &M));
  assert_true(!linear && M.zero && !M.symmetric && M.nonzeros == 2);
  return PETSC_SUCCESS;
}

TEST(AConstantDiagonalIsAssembled)
{
  Scoped(SmallSystem) S = {0};
  Scoped(LQOSystem) sys = NULL;
  Scoped(Mat) diagonal = NULL;
  Mat A, B;

  PetscCall(Draw(false, &S));
  PetscCall(Build(WORLD, &S, FormNumber(STORE_AIJ, LAYOUT_HALVING), &sys));
  PetscCall(MatCreateConstantDiagonal(WORLD, PETSC_DECIDE, PETSC_DECIDE, N, N, 3, &diagonal));
  PetscCall(LQOSystemGetDynamics(sys, NULL, &A, &B));
  PetscCall(LQOSystemSetDynamics(sys, diagonal, A, B));
  PetscCall(DenseIdentity(N, &S.E));
  DenseScale(S.E, 3);
  return AssertHolds(sys, &S);
}

/* The model's A acts as X does. */
static PetscErrorCode AssertTakesDynamics(Mat X)
{
  Scoped(LQOSystem) sys = NULL;
  Scoped(Mat) B = NULL;
  PetscBool equal, shell;
  const Model *G;
  PetscInt n;

  PetscCall(MatGetSize(X, &n, NULL));
  PetscCall(MatCreateConstantDiagonal(WORLD, PETSC_DECIDE, PETSC_DECIDE, n, n, 1, &B));
  PetscCall(LQOSystemCreate(WORLD, &sys));
  PetscCall(LQOSystemSetDynamics(sys, NULL, X, B));
  PetscCall(LQOSystemSetQuadraticOutput(sys, 0, X));
  PetscCall(SystemGetModel(sys, &G));
  PetscCall(PetscObjectTypeCompare((PetscObject)G->A, MATSHELL, &shell));
  PetscCall(MatMultEqual(G->A, X, 3, &equal));
  assert_true(equal && !shell);
  return PETSC_SUCCESS;
}

/* A second-order model as a code would nest it: [0, I; K, D], with a symmetric K in any storage. */
TEST(NestsMayHoldAnyAssembledBlock)
{
  Scoped(SmallSystem) S = {0};

  PetscCall(Draw(true, &S));
  for (Storage storage = STORE_AIJ; storage <= STORE_TRANSPOSE; storage++) {
    Scoped(Mat) identity = NULL, K = NULL, D = NULL, nest = NULL;
    PetscInt rows;

    PetscCall(MatrixInForm(WORLD, S.A, (Form){storage, LAYOUT_HALVING, LAYOUT_HALVING}, &K));
    PetscCall(MatrixInForm(WORLD, S.M[1], (Form){storage, LAYOUT_HALVING, LAYOUT_HALVING}, &D));
    PetscCall(MatGetLocalSize(K, &rows, NULL));
    PetscCall(MatCreateConstantDiagonal(WORLD, rows, rows, N, N, 1, &identity));
    PetscCall(MatCreateNest(WORLD, 2, NULL, 2, NULL, (Mat[]){NULL, identity, K, D}, &nest));
    PetscCall(AssertTakesDynamics(nest));
  }
  return PETSC_SUCCESS;
}

TEST(TransposesMayHoldAnyAssembledMatrix)
{
  Scoped(SmallSystem) S = {0};

  PetscCall(Draw(true, &S));
  for (Storage storage = STORE_AIJ; storage <= STORE_TRANSPOSE; storage++)
    for (int k = 0; k < 2; k++) {
      Scoped(Mat) X = NULL, transpose = NULL;

      PetscCall(MatrixInForm(WORLD, S.M[k], (Form){.storage = storage}, &X));
      PetscCall((k ? MatCreateTranspose : MatCreateHermitianTranspose)(X, &transpose));
      PetscCall(AssertTakesDynamics(transpose));
    }
  return PETSC_SUCCESS;
}

TEST(RarerTypesAreAssembledToo)
{
  const MatType types[] = {MATSELL, MATAIJPERM, MATIS, MATMPIAIJ};
  Scoped(SmallSystem) S = {0};
  Scoped(Mat) X = NULL, repeated = NULL;

  PetscCall(Draw(false, &S));
  PetscCall(MatrixInForm(WORLD, S.A, plain.A, &X));
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(types); k++) {
    Scoped(Mat) converted = NULL;

    /* Making this one leaks within PETSc 3.19. */
    if (PETSC_VERSION_MINOR == 19 && CommSize(WORLD) > 1 && !strcmp(types[k], MATSELL)) continue;
    PetscCall(MatConvert(X, types[k], MAT_INITIAL_MATRIX, &converted));
    PetscCall(AssertTakesDynamics(converted));
  }
  PetscCall(MatCreateMAIJ(X, 2, &repeated));
  return AssertTakesDynamics(repeated);
}

/* Whether A counts as symmetric with these two entries facing each other. */
static PetscErrorCode AssertSymmetry(double upper, double lower, bool expected)
{
  Scoped(SmallSystem) S = {0};
  Scoped(LQOSystem) sys = NULL;
  LQOMatrixInfo A;

  PetscCall(Draw(true, &S));
  AT(S.A, 1, 11) = upper;
  AT(S.A, 11, 1) = lower;
  PetscCall(Build(WORLD, &S, plain, &sys));
  PetscCall(LQOSystemGetDynamicsInfo(sys, NULL, &A));
  assert_true((bool)A.symmetric == expected);
  return PETSC_SUCCESS;
}

TEST(SymmetryAllowsOnlyForRounding)
{
  PetscCall(AssertSymmetry(1, 1 - DBL_EPSILON, true));
  PetscCall(AssertSymmetry(1, 1 + 1e-12, false));
  PetscCall(AssertSymmetry(1e-30, 0, false));
  return AssertSymmetry(1, -1, false);
}

/* The matrix that holds the entries of X, or some of them. */
static PetscErrorCode Innermost(Mat X, Storage storage, Mat *inner)
{
  *inner = X;
  if (storage == STORE_NEST) return MatNestGetSubMat(X, 0, 0, inner);
  if (storage == STORE_TRANSPOSE) return MatTransposeGetMat(X, inner);
  return storage == STORE_SHELL ? MatShellGetContext(X, inner) : PETSC_SUCCESS;
}

TEST(OnlyAChangeCausesANewSetUp)
{
  Scoped(SmallSystem) S = {0};

  PetscCall(Draw(false, &S));
  for (Storage storage = STORE_AIJ; storage <= STORE_SHELL; storage++) {
    Scoped(LQOSystem) sys = NULL;
    uint64_t before, after;
    const Model *G;
    Mat M;

    PetscCall(Build(WORLD, &S, FormNumber(storage, 0), &sys));
    PetscCall(SystemGetModel(sys, &G));
    const PetscInt64 version = G->version;
    PetscCall(AssertHolds(sys, &S));
    PetscCall(Fingerprint(sys, &before));
    assert_true(G->version == version);
    PetscCall(LQOSystemGetQuadraticOutput(sys, 1, &M));
    PetscCall(Innermost(M, storage, &M));
    PetscCall(MatScale(M, 1.001));
    PetscCall(Fingerprint(sys, &after));
    assert_true(G->version != version && after != before);
  }
  return PETSC_SUCCESS;
}

TEST(EveryMatrixCountsInTheFingerprint)
{
  uint64_t seen[7];

  for (int k = 0; k < 7; k++) {
    Scoped(SmallSystem) S = {0};
    Scoped(LQOSystem) sys = NULL;
    Scoped(Dense) D = {0};

    PetscCall(Draw(false, &S));
    PetscCall(DenseIdentity(2, &D));
    const Dense all[] = {S.E, S.A, S.B, S.C, S.M[1], D};
    if (k < 6) AT(all[k], 1, 1) *= 1 + 1e-7;
    PetscCall(SystemFromSmall(WORLD, &S, D, &sys));
    PetscCall(Fingerprint(sys, &seen[k]));
    for (int j = 0; j < k; j++) assert_true(seen[j] != seen[k]);
  }
  return PETSC_SUCCESS;
}

TEST(ProjectionMatchesTheDenseOne)
{
  Scoped(SmallSystem) S = {0}, expected = {0}, found = {0};
  Scoped(LQOSystem) sys = NULL, reduced = NULL;
  Scoped(Dense) V = {0}, W = {0};
  uint64_t seed = 3;
  const Model *G;

  PetscCall(Draw(false, &S));
  PetscCall(Build(WORLD, &S, FormNumber(STORE_AIJ, LAYOUT_LAST_RANK), &sys));
  PetscCall(SystemGetModel(sys, &G));
  PetscCall(RandomDense(&seed, N, 2, &V));
  PetscCall(RandomDense(&seed, N, 2, &W));
  Scoped(Dynamics) dynamics = {0};
  PetscCall(DynamicsFirstOrder(G, NULL, &dynamics));
  PetscCall(DynamicsProject(&dynamics, DenseRows(V, (int)G->first, G->rows),
                            DenseRows(W, (int)G->first, G->rows), &found));
  PetscCall(SystemFromSmall(WORLD, &found, (Dense){0}, &reduced));
  PetscCall(SmallProject(&S, V, W, &expected));
  return AssertHolds(reduced, &expected);
}

TEST(GatherGivesEachRankTheDenseMatrices)
{
  Scoped(SmallSystem) S = {0};
  Scoped(LQOSystem) sys = NULL, whole = NULL;
  const PetscScalar *values;
  Mat A;

  PetscCall(Draw(false, &S));
  PetscCall(Build(WORLD, &S, plain, &sys));
  PetscCall(LQOSystemGather(sys, &whole));
  PetscCall(LQOSystemGetDynamics(whole, NULL, &A, NULL));
  PetscCall(MatDenseGetArrayRead(A, &values));
  for (int k = 0; k < N * N; k++) assert_true(values[k] == AT(S.A, k % N, k / N));
  PetscCall(MatDenseRestoreArrayRead(A, &values));
  return AssertHolds(whole, &S);
}

static PetscErrorCode AssertAppends(SystemForm form)
{
  Scoped(SmallSystem) S = {0}, longer = {0};
  Scoped(LQOSystem) sys = NULL;
  Scoped(Dense) D = {0};
  Scoped(Mat) feedthrough = NULL;
  const Model *G;

  PetscCall(Draw(false, &S));
  PetscCall(Build(WORLD, &S, form, &sys));
  PetscCall(DenseIdentity(2, &D));
  PetscCall(MatrixInForm(WORLD, D, form.C, &feedthrough));
  PetscCall(LQOSystemSetFeedthrough(sys, feedthrough));
  PetscCall(LQOSystemAppendOutput(sys, LQO_OUTPUT_ENERGY));
  PetscCall(LQOSystemAppendOutput(sys, LQO_OUTPUT_MEAN_SQUARE));

  PetscCall(SmallCreate(4, &longer));
  Dense *from[] = {&S.E, &S.A, &S.B, &S.C, &S.M[0], &S.M[1], &S.E};
  Dense *to[] = {&longer.E, &longer.A, &longer.B, &longer.C, &longer.M[0], &longer.M[1], &longer.M[2]};
  for (int k = 0; k < 7; k++) PetscCall(DenseClone(*from[k], to[k]));
  PetscCall(DenseResize(4, N, &longer.C));
  DenseScale(longer.M[2], 0.5);
  PetscCall(DenseIdentity(N, &longer.M[3]));
  DenseScale(longer.M[3], 1.0 / N);
  PetscCall(AssertHolds(sys, &longer));
  PetscCall(SystemGetModel(sys, &G));
  PetscCall(DenseResize(4, 2, &D));
  AssertSame(G->D, D);
  return PETSC_SUCCESS;
}

TEST(AppendedOutputsPadCAndD)
{
  PetscCall(AssertAppends(FormNumber(STORE_AIJ, LAYOUTS)));
  return AssertAppends(FormNumber(STORE_SHELL, LAYOUTS));
}

TEST(AnAppendedOutputMayBeTheOnlyOne)
{
  Scoped(SmallSystem) S = {0};
  Scoped(LQOSystem) sys = NULL;

  PetscCall(
      RandomSmallSystem((RandomSpec){.states = N, .inputs = 2, .outputs = 1, .no_quadratic = true}, &S));
  PetscCall(DenseFree(&S.C));
  PetscCall(Build(WORLD, &S, plain, &sys));
  ASSERT_REFUSED(LQOSystemSetUp(sys), "no outputs");
  PetscCall(LQOSystemAppendOutput(sys, LQO_OUTPUT_ENERGY));
  PetscCall(DenseZeros(1, N, &S.C));
  PetscCall(DenseClone(S.E, &S.M[0]));
  DenseScale(S.M[0], 0.5);
  return AssertHolds(sys, &S);
}

TEST_MAIN(cmocka_unit_test(EveryTypeAndLayoutGivesOneModel),
          cmocka_unit_test(AMatrixFreeOperatorHasItsTranspose),
          cmocka_unit_test(AShellWithoutTransposeMustBeSymmetric),
          cmocka_unit_test(FittingMatricesAreNotCopied),
          cmocka_unit_test(AnIdentityMassAndAVanishingOutputAreDropped),
          cmocka_unit_test(AConstantDiagonalIsAssembled), cmocka_unit_test(NestsMayHoldAnyAssembledBlock),
          cmocka_unit_test(TransposesMayHoldAnyAssembledMatrix), cmocka_unit_test(RarerTypesAreAssembledToo),
          cmocka_unit_test(SymmetryAllowsOnlyForRounding), cmocka_unit_test(OnlyAChangeCausesANewSetUp),
          cmocka_unit_test(EveryMatrixCountsInTheFingerprint), cmocka_unit_test(ProjectionMatchesTheDenseOne),
          cmocka_unit_test(GatherGivesEachRankTheDenseMatrices), cmocka_unit_test(AppendedOutputsPadCAndD),
          cmocka_unit_test(AnAppendedOutputMayBeTheOnlyOne))
