/* Which variable is which matrix, and how it lies. A file is given as "A:3x3 B:3x1 M:3x3x2"; its variable v
   has 1000 (v + 1) + k as entry k, counted by columns from 0, or only zeros if a '!' follows the size. */
#include "support/files.h"
#include "support/harness.h"

/* An uncompressed array of doubles, as "MAT-File Format" lays it out. */
static void WriteVariable(FILE *file, char *word, int number)
{
  uint32_t dims[4] = {0}, rank = 0, count = 1;
  char *next = strchr(word, ':'), name[8] = "";

  memcpy(name, word, (size_t)(next - word));
  do count *= dims[rank++] = (uint32_t)strtoul(next + 1, &next, 10);
  while (*next == 'x');
  const uint32_t padded = (rank + 1) / 2 * 8;
  (void)fwrite((uint32_t[]){14, 48 + padded + 8 * count, 6, 8, 6, 0, 5, 4 * rank}, 4, 8, file);
  (void)fwrite(dims, 1, padded, file);
  (void)fwrite((uint32_t[]){1, (uint32_t)strlen(name)}, 4, 2, file);
  (void)fwrite(name, 1, sizeof name, file);
  (void)fwrite((uint32_t[]){9, 8 * count}, 4, 2, file);
  for (uint32_t k = 0; k < count; k++)
    (void)fwrite(&(double){*next == '!' ? 0 : 1000 * (number + 1) + k}, 8, 1, file);
}

static void PutVariables(const char *variables)
{
  char copy[200];
  int number = 0;

  MPI_Barrier(PETSC_COMM_WORLD);
  if (CommIsRoot(PETSC_COMM_WORLD)) {
    FILE *file = fopen("x.mat", "wb");
    (void)fprintf(file, "%-124s", "MATLAB 5.0 MAT-file");
    (void)fwrite((uint16_t[]){0x100, 0x4d49}, 2, 2, file);
    (void)snprintf(copy, sizeof copy, "%s", variables);
    for (char *word = strtok(copy, " "); word; word = strtok(NULL, " ")) WriteVariable(file, word, number++);
    assert_int_equal(fclose(file), 0);
  }
  MPI_Barrier(PETSC_COMM_WORLD);
}

/* Adds " NAME=ROWSxCOLS:ENTRY" for a matrix that is there, where ENTRY is the one below the top
   left one, or beside it in a single row, so that it tells a transpose apart. */
static PetscErrorCode Describe(const char *name, Mat A, char *text, size_t room)
{
  Scoped(Dense) X = {0};
  const size_t used = strlen(text);

  if (!A) return PETSC_SUCCESS;
  PetscCall(MatToWhole(A, &X));
  (void)snprintf(text + used, room - used, "%s%s=%dx%d:%g", used ? " " : "", name, X.rows, X.cols,
                 X.v[X.rows * X.cols > 1]);
  return PETSC_SUCCESS;
}

static PetscErrorCode DescribeSystem(LQOSystem sys, char *text, size_t room)
{
  static const char *const names[] = {"E", "A", "B", "C", "D", "M1", "M2", "M3"};
  Mat X[COUNT(names)];

  PetscCall(LQOSystemGetDynamics(sys, &X[0], &X[1], &X[2]));
  PetscCall(LQOSystemGetLinearOutput(sys, &X[3]));
  PetscCall(LQOSystemGetFeedthrough(sys, &X[4]));
  for (int k = 0; k < 3; k++) PetscCall(LQOSystemGetQuadraticOutput(sys, k, &X[5 + k]));
  for (int k = 0; k < COUNT(names); k++) PetscCall(Describe(names[k], X[k], text, room));
  return PETSC_SUCCESS;
}

#define AB "A:3x3 B:3x2 "
#define READ_AB "A=3x3:1001 B=3x2:2001 "
#define MKB "M:2x2 K:2x2 B:2x1 "

TEST(FindsTheOneReading)
{
  static const struct {
    const char *variables, *names, *read, *note;
  } cases[] = {
      {AB "C:1x3 S:3x3 R:3x3 mag:5x1", NULL, READ_AB "C=1x3:3001", NULL},
      {"a:3x3 b:3x1 c:1x3 d:1x1 e:3x3 m1:3x3", NULL,
       "E=3x3:5001 A=3x3:1001 B=3x1:2001 C=1x3:3001 D=1x1:4000 M1=3x3:6001", NULL},
      {"A:3x3 B:3x1 c:1x3 d:1x1", NULL, "A=3x3:1001 B=3x1:2001 C=1x3:3001 D=1x1:4000", NULL},
      {"A:3x3 B:3x1 C:1x3 d:1x1 m:1x1 a:1x1", NULL, "A=3x3:1001 B=3x1:2001 C=1x3:3001",
       "the number d is left out"},
      {AB "Clin:1x3 Mquad:3x3", NULL, READ_AB "C=1x3:3001 M1=3x3:4001", NULL},
      {AB "M:3x3", NULL, READ_AB "C=1x3:0 M1=3x3:3001", "not as a mass"},
      {AB "M:3x3x2", NULL, READ_AB "C=2x3:0 M1=3x3:3001 M2=3x3:3010", "quadratic output"},
      {AB "Mquad:2x9", NULL, READ_AB "C=2x3:0 M1=3x3:3002 M2=3x3:3003", NULL},
      {AB "Mquad:9x2", NULL, READ_AB "C=2x3:0 M1=3x3:3001 M2=3x3:3010", "Mquad is 9 x 2, so its transpose"},
      {AB "C:3x3 M3:3x3 M_1:3x3", NULL, READ_AB "C=3x3:3001 M1=3x3:5001 M3=3x3:4001", NULL},
      {AB "M2:3x3", NULL, READ_AB "C=2x3:0 M2=3x3:3001", "output 1 is zero"},
      {AB "M1:3x3 M2:3x3!", NULL, READ_AB "C=2x3:0 M1=3x3:3001", NULL},
      {"A:3x3 B:2x3 C:3x2", NULL, "A=3x3:1001 B=3x2:2002 C=2x3:3003", "C is 3 x 2, so its transpose"},
      {AB "C:2x3 D:1x1! E:0x0 M:0x0 M1:0x0", NULL, READ_AB "C=2x3:3001", NULL},
      {AB "C:1x3 K:2x3 M:3x3", NULL, READ_AB "C=1x3:3001 M1=3x3:5001", "K is left out"},
      {AB "C:1x3 K:3x3 M:3x3", "K=", READ_AB "C=1x3:3001 M1=3x3:5001", "first order"},
      {AB "C:1x3 M:3x3", "E=M", "E=3x3:4001 " READ_AB "C=1x3:3001", NULL},
      {"F:3x3 G:3x2 C:2x3 Q:3x3 A:1x1", "A=F, b = G,M2=Q", READ_AB "C=2x3:3001 M2=3x3:4001", NULL},
      {"A:1x1 B:1x1 M:2x1", NULL, "A=1x1:1000 B=1x1:2000 C=2x1:0 M1=1x1:3000 M2=1x1:3001", "first order"},
      {MKB "C:1x2 E:2x2 D:1x1", NULL, "E=4x4:0 A=4x4:0 B=4x1:0 C=1x4:4001 D=1x1:6000", "the damping E"},
      {MKB "C:1x2 D:1x1", NULL, "E=4x4:0 A=4x4:0 B=4x1:0 C=1x4:4001 D=1x1:5000", "no damping"},
      {MKB "C:2x2 D:2x2 M1:2x2 M2:4x4", NULL, "E=4x4:0 A=4x4:0 B=4x1:0 C=2x4:4001 M1=4x4:6001 M2=4x4:7001",
       "the damping D"},
      {MKB "C:2x2 L:1x2", "D=C,C=L", "E=4x4:0 A=4x4:0 B=4x1:0 C=1x4:5001", "the damping C"},
      {MKB "C:2x2 F:1x2 G:1x2 D:1x1", NULL, "E=4x4:0 A=4x4:0 B=4x1:0 C=1x4:5001 D=1x1:7000", "the damping C"},
      {MKB "C:2x2 F:0x0 G:1x2", NULL, "E=4x4:0 A=4x4:0 B=4x1:0 C=1x4:0", "mechssdata"},
      {MKB "C:1x2 D:2x2 F:1x2", NULL, "E=4x4:0 A=4x4:0 B=4x1:0 C=1x4:4001", "the damping D"},
      {AB, "C=B", READ_AB "C=2x3:2003", "B is 3 x 2, so its transpose"},
      {MKB "D:2x2", "Cp=B", "E=4x4:0 A=4x4:0 B=4x1:0 C=1x4:3001", "the damping D"},
      {AB "C:1x3 Ts:1x1! x0:3x1! dt:9x1", NULL, READ_AB "C=1x3:3001", NULL},
      {AB "C:1x3 dt:1x1", "dt=", READ_AB "C=1x3:3001", NULL},
      {AB "C:1x3 x0:3x1", NULL, READ_AB "C=1x3:3001", "the initial state x0 is left out"},
      {"A:3x3 x0:3x1 C:1x3", "B=x0", "A=3x3:1001 B=3x1:2001 C=1x3:3001", NULL},
  };
  Scoped(LQOSystem) sys = NULL; /* one for all, so that nothing of a model may outlive the next */

  PetscCall(LQOSystemCreate(PETSC_COMM_WORLD, &sys));
  for (int k = 0; k < COUNT(cases); k++) {
    char read[200] = "";
    PutVariables(cases[k].variables);
    PetscCall(LQOSystemLoadWithNames(sys, "x.mat", cases[k].names));
    PetscCall(DescribeSystem(sys, read, sizeof read));
    assert_string_equal(read, cases[k].read);
    assert_true(cases[k].note ? HasNote(sys, cases[k].note) : !HasNote(sys, ""));
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode AssertSecondOrder(const char *variables)
{
  double E[] = {1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1000, 1001, 0, 0, 1002, 1003};
  double A[] = {0, 0, -2000, -2001, 0, 0, -2002, -2003, 1, 0, -4000, -4001, 0, 1, -4002, -4003};
  double B[] = {0, 0, 3000, 3001}, C[] = {5000, 5001, 6000, 6001};
  Scoped(LQOSystem) sys = NULL;
  Mat X[4];

  PutVariables(variables);
  PetscCall(LQOSystemCreate(PETSC_COMM_WORLD, &sys));
  PetscCall(LQOSystemLoad(sys, "x.mat"));
  PetscCall(LQOSystemGetDynamics(sys, &X[0], &X[1], &X[2]));
  PetscCall(LQOSystemGetLinearOutput(sys, &X[3]));
  PetscCall(AssertEntries(X[0], (Dense){4, 4, 4, E, NULL}));
  PetscCall(AssertEntries(X[1], (Dense){4, 4, 4, A, NULL}));
  PetscCall(AssertEntries(X[2], (Dense){4, 1, 4, B, NULL}));
  return AssertEntries(X[3], (Dense){1, 4, 1, C, NULL});
}

TEST(TurnsSecondOrderIntoFirst)
{
  PetscCall(AssertSecondOrder(MKB "D:2x2 Cp:1x2 Cv:1x2"));
  return AssertSecondOrder(MKB "C:2x2 F:1x2 G:1x2 D:1x1!");
}

TEST(RefusesWhatDoesNotFitOrFitsTwice)
{
  static const char *const cases[][3] = {
      {"X:3x3 B:3x1", NULL, "x.mat: the matrix A is missing or empty. There is X, B."},
      {"A:3x3 B:3x0 C:1x3", NULL, "the matrix B is missing"},
      {"K:3x3 E:3x3 B:3x1 C:1x3", NULL, "the mass that goes with the stiffness K"},
      {"A:3x2 B:3x1", NULL, "A is 3 x 2, but must be square"},
      {"A:3x3x2 B:3x1", NULL, "A is 3 x 3 x 2"},
      {"A:3x3 B:2x1", NULL, "B is 2 x 1, but must have 3 rows"},
      {AB "C:1x4", NULL, "C is 1 x 4, but must have 3 columns"},
      {AB "C:1x3 E:1x1", NULL, "E is 1 x 1"},
      {AB "C:1x3 D:2x1", NULL, "D is 2 x 1, but must be 1 x 2"},
      {AB "C:1x3 D:1x1", NULL, "D is 1 x 1"},
      {AB "C:1x3 a:3x3", NULL, "A and a are names for the same matrix"},
      {AB "C:1x3 Clin:1x3", NULL, "C and Clin are names for the same matrix"},
      {AB "M:3x3 Mquad:3x3", NULL, "M and Mquad both"},
      {AB "M:3x3 M1:3x3", NULL, "M and M1 both"},
      {AB "M0:3x3 M1:3x3", NULL, "count from 1"},
      {AB "M10001:3x3", NULL, "limit of 10000 outputs"},
      {AB "M1:2x2", NULL, "M1 is 2 x 2"},
      {AB "M:2x3x3", NULL, "M is 2 x 3 x 3, but must be n x n"},
      {AB "C:2x3 M:3x3", NULL, "C has 2 rows, but M holds 1 matrix"},
      {AB "C:2x3 M3:3x3", NULL, "M3 belongs to output 3"},
      {AB "C:1x3 M:3x3 K:3x3", NULL, "the mass of a second-order model"},
      {MKB "C:1x2 D:2x2 E:2x2", NULL, "whether D or E is the damping"},
      {MKB "C:2x2", NULL, "the damping or the output"},
      {MKB "C:1x2 Cp:1x2", NULL, "whether C or Cp"},
      {MKB "Cp:1x2 Cv:3x2", NULL, "Cv has 3 rows"},
      {MKB "C:2x2 F:2x1 G:2x2", NULL, "the damping or the output"},
      {MKB "C:2x2 D:2x2 F:2x2 G:2x2", NULL, "whether C or D is the damping"},
      {AB "C:1x3 Ts:1x1", NULL, "the sample time Ts makes it a discrete-time model"},
      {AB, "C=out", "no 'out'"},
      {AB, "Q=A", "'Q' is none of"},
      {AB, "A", "has no '='"},
      {AB, "A=A,a=B", "given twice"},
  };

  for (int k = 0; k < COUNT(cases); k++) {
    PutVariables(cases[k][0]);
    ASSERT_REFUSED(TrySystem("x.mat", cases[k][1]), cases[k][2]);
  }
  return PETSC_SUCCESS;
}

#define ONE "%%MatrixMarket matrix array real general\n1 1\n-1\n"

TEST(FindsTheFilesOfAPrefix)
{
  Scoped(LQOSystem) sys = NULL;

  PutText("rod.A", ONE);
  PutText("rod_b.MTX", ONE);
  PutText("rod.c", "int main(void);");
  PutText("rod.m", "A = mmread('rod.A');");
  PutText("rod.m1", "%%MatrixMarket matrix array real general\n1 1\n0.5");
  PutText("rod.old.A", ONE);
  PutText("rod.old.B", ONE);
  PutText("rods.E", "");
  PetscCall(LQOSystemCreate(PETSC_COMM_WORLD, &sys));
  PetscCall(LQOSystemLoad(sys, "rod"));
  char read[200] = "";
  PetscCall(DescribeSystem(sys, read, sizeof read));
  assert_string_equal(read, "A=1x1:-1 B=1x1:-1 C=1x1:0 M1=1x1:0.5");
  assert_true(HasNote(sys, "rod.m1 has no last newline"));

  ASSERT_REFUSED(TrySystem("rod.A", NULL), "holds one matrix");
  PutText("bar_old.A", ONE);
  PutText("bar_old.B", ONE);
  ASSERT_REFUSED(TrySystem("bar", NULL), "bar: there is no such file");
  ASSERT_REFUSED(TrySystem("ro", NULL), "ro: there is no such file");
  ASSERT_REFUSED(TrySystem("nowhere/rod", NULL), "cannot open");
  PutText("rod.E.mtx.xz", "\3757zXZ");
  ASSERT_REFUSED(TrySystem("rod", NULL), "rod.E.mtx.xz: it is packed with xz");
  PutText("rod.A.mtx", ONE);
  ASSERT_REFUSED(TrySystem("rod", NULL), "ambiguous");
  return PETSC_SUCCESS;
}

TEST_MAIN(cmocka_unit_test(FindsTheOneReading), cmocka_unit_test(TurnsSecondOrderIntoFirst),
          cmocka_unit_test(RefusesWhatDoesNotFitOrFitsTwice), cmocka_unit_test(FindsTheFilesOfAPrefix))
