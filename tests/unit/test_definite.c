/* The test for a definite matrix, on the Laplacian of a cube, whose least eigenvalue has a closed form. */
#include "shift/definite.h"
#include "support/harness.h"

/* Large enough for MUMPS to spread the last front, which has the negative pivot, over the ranks. */
enum { SIDE = 20, N = SIDE * SIDE * SIDE };

/* sign (Laplacian - share of its least eigenvalue). */
static PetscErrorCode Laplacian(double sign, double share, Mat *S)
{
  const double least = 12 * pow(sin(PETSC_PI / (2 * SIDE + 2)), 2);
  PetscInt first, end;

  PetscCall(MatCreateAIJ(WORLD, PETSC_DECIDE, PETSC_DECIDE, N, N, 7, NULL, 6, NULL, S));
  PetscCall(MatGetOwnershipRange(*S, &first, &end));
  for (PetscInt i = first; i < end; i++) {
    PetscCall(MatSetValue(*S, i, i, sign * (6 - share * least), INSERT_VALUES));
    for (PetscInt stride = 1; stride < N; stride *= SIDE) {
      if (i / stride % SIDE > 0) PetscCall(MatSetValue(*S, i, i - stride, -sign, INSERT_VALUES));
      if (i / stride % SIDE < SIDE - 1) PetscCall(MatSetValue(*S, i, i + stride, -sign, INSERT_VALUES));
    }
  }
  PetscCall(MatAssemblyBegin(*S, MAT_FINAL_ASSEMBLY));
  return MatAssemblyEnd(*S, MAT_FINAL_ASSEMBLY);
}

TEST(OneEigenvalueOfTheWrongSignOrWithinTheMarginIsFound)
{
  static const struct {
    double sign, share, margin;
    bool definite;
  } cases[] = {{1, 1 - 1e-6, 1e-13, true},
               {-1, 1 - 1e-6, 1e-13, true},
               {1, 1 + 1e-6, 1e-13, false},
               {-1, 1 - 1e-6, 1e-6, false}};

  for (size_t c = 0; c < sizeof cases / sizeof *cases; c++) {
    Scoped(Mat) S = NULL;
    bool definite = !cases[c].definite;

    PetscCall(Laplacian(cases[c].sign, cases[c].share, &S));
    PetscCall(IsDefinite(S, cases[c].sign, cases[c].margin, &definite));
    assert_int_equal(definite, cases[c].definite);
  }
  return PETSC_SUCCESS;
}

TEST_MAIN(cmocka_unit_test(OneEigenvalueOfTheWrongSignOrWithinTheMarginIsFound))
