/* Ranks: 1 2 3 */
#include "support/harness.h"

static PetscErrorCode FailFromRank(int first)
{
  const int rank = CommRank(PETSC_COMM_WORLD);
  RequireInput(rank < first, PETSC_COMM_SELF, "rank %d objects", rank);
  return PETSC_SUCCESS;
}

static PetscErrorCode Agree(int first)
{
  CallAgreed(PETSC_COMM_WORLD, FailFromRank(first));
  return PETSC_SUCCESS;
}

TEST(AllRanksLearnOfTheLowestFailure)
{
  for (int first = 0; first < CommSize(PETSC_COMM_WORLD); first++) {
    char words[32];
    PetscCall(PetscSNPrintf(words, sizeof words, "rank %d objects", first));
    ASSERT_REFUSED(Agree(first), words);
  }
  ASSERT_OK(Agree(CommSize(PETSC_COMM_WORLD)));
  return PETSC_SUCCESS;
}

static PetscErrorCode FailWhileHolding(PetscObject object)
{
  Scoped(Vec) held = (Vec)object;
  PetscCall(PetscObjectReference((PetscObject)held));
  return FailFromRank(0);
}

TEST(AFailureReleasesScopedObjects)
{
  Scoped(Vec) x = NULL;
  PetscInt references;

  PetscCall(VecCreateSeq(PETSC_COMM_SELF, 4, &x));
  ASSERT_REFUSED(FailWhileHolding((PetscObject)x), "objects");
  PetscCall(PetscObjectGetReference((PetscObject)x, &references));
  assert_int_equal(references, 1);
  return PETSC_SUCCESS;
}

static PetscErrorCode AllocateTooMuch(void)
{
  ScopedArray char *block = NULL;
  PetscCall(PetscMalloc(SIZE_MAX / 4, &block));
  return PETSC_SUCCESS;
}

TEST(AFailedAllocationSaysSo)
{
  ASSERT_FAILS(AllocateTooMuch(), PETSC_ERR_MEM, "Out of memory");
  return PETSC_SUCCESS;
}

TEST_MAIN(cmocka_unit_test(AFailedAllocationSaysSo), cmocka_unit_test(AllRanksLearnOfTheLowestFailure),
          cmocka_unit_test(AFailureReleasesScopedObjects))
