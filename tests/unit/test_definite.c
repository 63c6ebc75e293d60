/* The test for a definite matrix, on the Laplacian of a cube, whose least eigenvalue has a closed form. */
#include "shift/definite.h"
#include "support/analysis.h"
#include "support/harness.h"

/* Ranks: 1 2 */

/* From about this side on, MUMPS spreads the last front, which has the negative pivot, over the ranks. */
enum { SMALL = 8, LARGE = 34 };

TEST(OneEigenvalueOfTheWrongSignOrWithinTheMarginIsFound)
{
  static const struct {
    double sign, share, margin; /* the share is of the least eigenvalue, and is taken off */
    int side;
    bool definite;
  } cases[] = {{1, 1 - 1e-6, 1e-13, SMALL, true},
               {-1, 1 - 1e-6, 1e-13, SMALL, true},
               {1, 1 + 1e-6, 1e-13, LARGE, false},
               {-1, 1 - 1e-6, 1e-6, SMALL, false}};

  for (size_t c = 0; c < sizeof cases / sizeof *cases; c++) {
    Scoped(Mat) S = NULL;
    bool definite = !cases[c].definite;

    PetscCall(CubeLaplacian(cases[c].side, 1, &S));
    PetscCall(MatShift(S, -cases[c].share * 12 * pow(sin(PETSC_PI / (2 * cases[c].side + 2)), 2)));
    PetscCall(MatScale(S, cases[c].sign));
    PetscCall(IsDefinite(S, cases[c].sign, cases[c].margin, &definite));
    assert_int_equal(definite, cases[c].definite);
  }
  return PETSC_SUCCESS;
}

TEST_MAIN(cmocka_unit_test(OneEigenvalueOfTheWrongSignOrWithinTheMarginIsFound))
