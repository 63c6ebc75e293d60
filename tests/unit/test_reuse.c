/* The frequency response from the Gramian of a norm, against its sum over the modes. The model is two cubes
   of a conductor that turn into each other, x' = -L x + SPIN (x_2, -x_1), so that its poles are complex. */
#include "support/analysis.h"
#include "support/harness.h"
#include <lqo.h>

enum { SIDE = 12, CUBE = SIDE * SIDE * SIDE, INPUTS = 2, POINTS = 40 };
static const double SPIN = 0.3;

/* The inputs heat these points of the first cube. One output is the first of them, and one is x'x. */
static const int heated[INPUTS] = {5 + SIDE * (6 + SIDE * 4), 3 + SIDE *(6 + SIDE * 5)};

static double Shape(int mode, int point)
{
  double value = 1;

  for (int axis = 0; axis < 3; axis++, mode /= SIDE, point /= SIDE)
    value *= sqrt(2.0 / (SIDE + 1)) * sin(PETSC_PI * (mode % SIDE + 1) * (point % SIDE + 1) / (SIDE + 1));
  return value;
}

static double Rate(int mode)
{
  double rate = 0;

  for (int axis = 0; axis < 3; axis++, mode /= SIDE)
    rate += 4 * pow(sin(PETSC_PI * (mode % SIDE + 1) / (2 * SIDE + 2)), 2);
  return rate;
}

typedef struct {
  PetscComplex g1[POINTS][2][INPUTS], doubled[POINTS][2][INPUTS * INPUTS], steady[POINTS][2][INPUTS * INPUTS];
} Values;

static void AddMode(int mode, double omega, int i, Values *sum)
{
  const double complex z = I * omega + Rate(mode),
                       x[] = {z / (z * z + SPIN * SPIN), -SPIN / (z * z + SPIN * SPIN)};

  for (int j = 0; j < INPUTS; j++) sum->g1[i][0][j] += Shape(mode, heated[0]) * Shape(mode, heated[j]) * x[0];
  for (int j = 0; j < INPUTS * INPUTS; j++) {
    const double both = Shape(mode, heated[j / INPUTS]) * Shape(mode, heated[j % INPUTS]);

    sum->doubled[i][1][j] += both * (x[0] * x[0] + x[1] * x[1]);
    sum->steady[i][1][j] += both * (conj(x[0]) * x[0] + conj(x[1]) * x[1]);
  }
}

static PetscErrorCode Analyze(LQOAnalyzer *an)
{
  Scoped(Mat) A = NULL, B = NULL, C = NULL, M = NULL;
  Scoped(Dense) inputs = {0}, outputs = {0};
  Scoped(LQOSystem) sys = NULL;
  PetscInt first, end;

  PetscCall(CubeLaplacian(SIDE, 2, &A));
  PetscCall(MatScale(A, -1));
  PetscCall(MatDuplicate(A, MAT_DO_NOT_COPY_VALUES, &M));
  PetscCall(MatShift(M, 1));
  PetscCall(MatGetOwnershipRange(A, &first, &end));
  for (PetscInt i = first; i < end; i++)
    PetscCall(MatSetValue(A, i, i < CUBE ? i + CUBE : i - CUBE, i < CUBE ? SPIN : -SPIN, INSERT_VALUES));
  PetscCall(MatAssemblyBegin(A, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(A, MAT_FINAL_ASSEMBLY));
  PetscCall(DenseZeros(2 * CUBE, INPUTS, &inputs));
  PetscCall(DenseZeros(2, 2 * CUBE, &outputs));
  AT(inputs, heated[0], 0) = AT(inputs, heated[1], 1) = AT(outputs, 0, heated[0]) = 1;
  PetscCall(SparseFromWhole(WORLD, inputs, &B));
  PetscCall(SparseFromWhole(WORLD, outputs, &C));
  PetscCall(LQOSystemCreate(WORLD, &sys));
  PetscCall(LQOSystemSetDynamics(sys, NULL, A, B));
  PetscCall(LQOSystemSetLinearOutput(sys, C));
  PetscCall(LQOSystemSetQuadraticOutput(sys, 1, M));
  return AnalyzerOf(sys, an);
}

/* The first value of each kernel is its largest. */
static void Compare(const PetscComplex found[], const PetscComplex expected[], int count, double tolerance)
{
  for (int j = 0; j < count; j++) ASSERT_BELOW(cabs(found[j] - expected[j]), tolerance * cabs(expected[0]));
}

/* Checks the response after a norm, and tells how many factorizations it took. */
static PetscErrorCode Respond(LQOAnalyzer an, double norm_tolerance, double tolerance,
                              PetscInt *factorizations)
{
  Values found, expected = {0};
  const LQOFrequencyResponse arrays = {(PetscComplex *)found.g1, (PetscComplex *)found.doubled,
                                       (PetscComplex *)found.steady};
  PetscReal omega[POINTS], norm;
  PetscInt before;

  for (int i = 0; i < POINTS; i++) omega[i] = i ? pow(-1, i) * 1e-3 * pow(1.4, i) : 0;
  PetscCall(LQOAnalyzerSetGramianTolerances(an, norm_tolerance, 1000));
  PetscCall(LQOAnalyzerComputeNorm(an, &norm));
  PetscCall(LQOAnalyzerGetSolverCost(an, &before, NULL));
  PetscCall(LQOAnalyzerEstimateFrequencyResponse(an, POINTS, omega, tolerance, arrays));
  PetscCall(LQOAnalyzerGetSolverCost(an, factorizations, NULL));
  *factorizations -= before;
  for (int i = 0; i < POINTS; i++) {
    for (int mode = 0; mode < CUBE; mode++) AddMode(mode, omega[i], i, &expected);
    Compare(found.g1[i][0], expected.g1[i][0], INPUTS, tolerance);
    Compare(found.doubled[i][1], expected.doubled[i][1], INPUTS * INPUTS, tolerance);
    Compare(found.steady[i][1], expected.steady[i][1], INPUTS * INPUTS, tolerance);
  }
  return PETSC_SUCCESS;
}

TEST(ADeepGramianSparesAllFactorizationsWhateverItsWeights)
{
  Scoped(LQOAnalyzer) an = NULL;
  PetscInt factorizations = -1;

  PetscCall(Analyze(&an));
  PetscCall(Respond(an, 1e-14, 1e-4, &factorizations));
  assert_int_equal(factorizations, 0);
  PetscCall(LQOAnalyzerSetOutputWeights(an, 2, (PetscReal[]){30, 0.2}));
  PetscCall(Respond(an, 1e-14, 1e-4, &factorizations));
  assert_int_equal(factorizations, 0);
  return PETSC_SUCCESS;
}

TEST(AShallowGramianCostsNoDigits)
{
  Scoped(LQOAnalyzer) an = NULL;
  PetscInt factorizations = -1;

  PetscCall(Analyze(&an));
  PetscCall(Respond(an, 1e-4, 1e-9, &factorizations));
  assert_true(factorizations > 0);
  for (int digits = 3; digits < 9; digits++) PetscCall(Respond(an, 1e-8, pow(10, -digits), &factorizations));
  return PETSC_SUCCESS;
}

TEST_MAIN(cmocka_unit_test(ADeepGramianSparesAllFactorizationsWhateverItsWeights),
          cmocka_unit_test(AShallowGramianCostsNoDigits))
