#include "support/files.h"
#include "support/harness.h"
#include <dirent.h>

void PutBytes(const char *path, const void *bytes, size_t length)
{
  MPI_Barrier(PETSC_COMM_WORLD);
  if (CommIsRoot(PETSC_COMM_WORLD)) {
    (void)remove(path);
    FILE *file = fopen(path, "wb");
    assert_non_null(file);
    assert_int_equal(fwrite(bytes, 1, length, file), length);
    assert_int_equal(fclose(file), 0);
  }
  MPI_Barrier(PETSC_COMM_WORLD);
}

void PutText(const char *path, const char *text)
{
  PutBytes(path, text, strlen(text));
}

size_t GetBytes(const char *path, unsigned char *bytes, size_t room)
{
  FILE *file = fopen(path, "rb");

  assert_non_null(file);
  const size_t length = fread(bytes, 1, room, file);
  assert_true(feof(file));
  (void)fclose(file);
  MPI_Barrier(PETSC_COMM_WORLD);
  return length;
}

const char *ListFolder(const char *path)
{
  static char listing[1024];
  struct dirent **files;

  MPI_Barrier(PETSC_COMM_WORLD);
  const int count = scandir(path, &files, NULL, alphasort);
  assert_true(count >= 0);
  listing[0] = '\0';
  for (int k = 0; k < count; k++) {
    const char *name = files[k]->d_name;
    const size_t used = strlen(listing);
    if (name[strspn(name, ".")]) (void)snprintf(listing + used, sizeof listing - used, "%.99s ", name);
    free(files[k]);
  }
  free(files);
  MPI_Barrier(PETSC_COMM_WORLD);
  return listing;
}

PetscErrorCode MatToWhole(Mat A, Dense *X)
{
  Scoped(Vec) unit = NULL, column = NULL;
  PetscInt rows, cols, first, end;

  PetscCall(MatGetSize(A, &rows, &cols));
  PetscCall(MatCreateVecs(A, &unit, &column));
  PetscCall(VecGetOwnershipRange(column, &first, &end));
  PetscCall(DenseZeros((int)rows, (int)cols, X));
  for (int j = 0; j < cols; j++) {
    PetscCall(VecSet(unit, 0));
    PetscCall(VecSetValue(unit, j, 1, INSERT_VALUES));
    PetscCall(VecAssemblyBegin(unit));
    PetscCall(VecAssemblyEnd(unit));
    PetscCall(MatMult(A, unit, column));
    PetscCall(TallFromVec(column, DenseBlock(*X, (int)first, j, (int)(end - first), 1)));
  }
  return DenseSumOverRanks(PETSC_COMM_WORLD, *X);
}

PetscErrorCode AssertEntries(Mat A, Dense expected)
{
  Scoped(Dense) X = {0};

  if (A) PetscCall(MatToWhole(A, &X));
  assert_int_equal(X.rows, expected.rows);
  assert_int_equal(X.cols, expected.cols);
  for (int j = 0; j < X.cols; j++)
    for (int i = 0; i < X.rows; i++) ASSERT_CLOSE(AT(X, i, j), AT(expected, i, j), 0);
  return PETSC_SUCCESS;
}

enum { LINEAR_MATRICES = 5 };

/* E, A, B, C, D, M1, ... by number. An absent E or C is given as what it stands for. */
static PetscErrorCode WholeOf(LQOSystem sys, int which, Dense *X)
{
  Mat all[LINEAR_MATRICES + 1];
  PetscInt n, p;

  PetscCall(LQOSystemGetSizes(sys, &n, NULL, &p));
  PetscCall(LQOSystemGetDynamics(sys, &all[0], &all[1], &all[2]));
  PetscCall(LQOSystemGetLinearOutput(sys, &all[3]));
  PetscCall(LQOSystemGetFeedthrough(sys, &all[4]));
  PetscCall(LQOSystemGetQuadraticOutput(sys, PetscMax(which - LINEAR_MATRICES, 0), &all[LINEAR_MATRICES]));
  Mat A = all[PetscMin(which, LINEAR_MATRICES)];
  if (A) return MatToWhole(A, X);
  if (which == 0) return DenseIdentity((int)n, X);
  return which == 3 ? DenseZeros((int)p, (int)n, X) : PETSC_SUCCESS;
}

PetscErrorCode AssertSameSystem(LQOSystem sys, LQOSystem expected)
{
  PetscInt p;

  PetscCall(LQOSystemGetSizes(expected, NULL, NULL, &p));
  for (int which = 0; which < LINEAR_MATRICES + p; which++) {
    Scoped(Dense) X = {0}, Y = {0};
    PetscCall(WholeOf(sys, which, &X));
    PetscCall(WholeOf(expected, which, &Y));
    assert_true(X.rows == Y.rows && X.cols == Y.cols);
    DenseAdd(X, -1, Y);
    assert_true(DenseNorm(X) == 0);
  }
  return PETSC_SUCCESS;
}

bool HasNote(LQOSystem sys, const char *words)
{
  const char *note;

  for (PetscInt i = 0; !LQOSystemGetNote(sys, i, &note) && note; i++)
    if (strstr(note, words)) return true;
  return false;
}

PetscErrorCode TryMatrix(const char *path, const char *name)
{
  Scoped(Mat) A = NULL;
  return LQOMatLoad(PETSC_COMM_WORLD, path, name, &A);
}

PetscErrorCode TrySystem(const char *path, const char *names)
{
  Scoped(LQOSystem) sys = NULL;

  PetscCall(LQOSystemCreate(PETSC_COMM_WORLD, &sys));
  return LQOSystemLoadWithNames(sys, path, names);
}
