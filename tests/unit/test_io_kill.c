/* A save of Matrix Market files that is killed at any step leaves the earlier model or the new one. A kill is
   imitated: from some call on, this process can no longer rename, link or remove a file. */
/* Ranks: 1 2 */
#include "support/files.h"
#include "support/harness.h"
#include "support/random.h"
#include <errno.h>
#include <fcntl.h>
#include <sys/syscall.h>
#include <unistd.h>

static int calls_left = -1; /* negative while there is no limit */
static bool has_hard_links = true;

static bool IsDead(void)
{
  errno = EIO;
  if (calls_left == 0) return true;
  if (calls_left > 0) calls_left--;
  return false;
}

/* NOLINTBEGIN(readability-inconsistent-declaration-parameter-name) */
int rename(const char *from, const char *to)
{
  return IsDead() ? -1 : renameat(AT_FDCWD, from, AT_FDCWD, to);
}

int unlink(const char *path)
{
  return IsDead() ? -1 : unlinkat(AT_FDCWD, path, 0);
}

int linkat(int from_folder, const char *from, int to_folder, const char *to, int flags)
{
  return IsDead() || !has_hard_links ? -1 : (int)syscall(SYS_linkat, from_folder, from, to_folder, to, flags);
}
/* NOLINTEND(readability-inconsistent-declaration-parameter-name) */

static PetscErrorCode SaveUntilKilled(LQOSystem sys, const char *path, int calls, bool *finished)
{
  Failure failure;

  calls_left = calls;
  CallCaught(&failure, LQOSystemSave(sys, path));
  calls_left = -1;
  *finished = !failure.code;
  return PETSC_SUCCESS;
}

/* The models differ in their order, which tells the one that must be there in full. */
static PetscErrorCode AssertOneOf(const char *path, LQOSystem earlier, LQOSystem later, int *notes)
{
  Scoped(LQOSystem) sys = NULL;
  PetscInt found, old;

  PetscCall(LQOSystemCreate(WORLD, &sys));
  PetscCall(LQOSystemLoad(sys, path));
  PetscCall(LQOSystemGetSizes(sys, &found, NULL, NULL));
  PetscCall(LQOSystemGetSizes(earlier, &old, NULL, NULL));
  *notes += HasNote(sys, "interrupted");
  return AssertSameSystem(sys, found == old ? earlier : later);
}

/* Each save is killed twice in a row, so that the second meets what the first has left. */
static PetscErrorCode KillAtEveryStep(const char *path)
{
  Scoped(LQOSystem) earlier = NULL, later = NULL;
  bool finished = false, again = false;
  int notes = 0;

  PetscCall(RandomSystem(WORLD, (RandomSpec){.seed = 1, .states = 2, .inputs = 1, .outputs = 2}, &earlier));
  PetscCall(RandomSystem(WORLD, (RandomSpec){.seed = 2, .states = 3, .inputs = 1, .outputs = 1}, &later));
  for (int calls = 0; !finished; calls++) {
    PetscCall(LQOSystemSave(earlier, path));
    PetscCall(SaveUntilKilled(later, path, calls, &finished));
    PetscCall(AssertOneOf(path, finished ? later : earlier, later, &notes));
    PetscCall(SaveUntilKilled(later, path, 7, &again));
    PetscCall(AssertOneOf(path, earlier, later, &notes));
  }
  assert_true(notes >= 10); /* six files leave and five come */
  PetscCall(LQOSystemSave(later, path));
  notes = 0;
  PetscCall(AssertOneOf(path, later, later, &notes));
  assert_int_equal(notes, 0);
  return PETSC_SUCCESS;
}

TEST(AFolderSurvives)
{
  PetscCall(KillAtEveryStep("folder/"));
  assert_int_not_equal(access("folder/.lqo-earlier", F_OK), 0);
  return PETSC_SUCCESS;
}

TEST(APrefixSurvivesWithoutHardLinks)
{
  has_hard_links = false;
  return KillAtEveryStep("prefix");
}

TEST_MAIN(cmocka_unit_test(AFolderSurvives), cmocka_unit_test(APrefixSurvivesWithoutHardLinks))
