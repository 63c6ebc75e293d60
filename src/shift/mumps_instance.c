#ifdef LQO_HAVE_MUMPS
#include "shift/mumps_instance.h"
#include "core/package.h"
#include <petscsf.h>

/* A member that has one type in both arithmetics, and the arrays as the manual of MUMPS numbers them. */
#define MEMBER(name) (*(instance->width == 1 ? &instance->id.d.name : &instance->id.z.name))
#define ICNTL(k) MEMBER(icntl[(k)-1])
#define CNTL(k) MEMBER(cntl[(k)-1])
#define KEEP(k) MEMBER(keep[(k)-1])
#define INFO(k) MEMBER(info[(k)-1])
#define INFOG(k) MEMBER(infog[(k)-1])
#define RINFOG(k) MEMBER(rinfog[(k)-1])
#define SET_NUMBERS(name, array)                                \
  (instance->width == 1 ? (void)(instance->id.d.name = (array)) \
                        : (void)(instance->id.z.name = (ZMUMPS_COMPLEX *)(array)))

typedef enum { JOB_END = -2, JOB_START = -1, JOB_ANALYSE = 1, JOB_FACTOR = 2, JOB_SOLVE = 3 } Job;

/* All three are round guesses. */
enum {
  MOST_SLACK = 100000,     /* percent of extra workspace, ICNTL(14), at which a factorization is given up */
  LEAST_WORKSPACE = 20000, /* entries, since the estimate for a tiny matrix is too tight */
  MANY_STATES = 250000     /* from here on, merged fronts may add less fill, to save memory */
};

DEFINE_SCOPED(PetscSF, PetscSFDestroy)

static int Run(MumpsInstance *instance, Job job)
{
  MEMBER(job) = job;
  if (instance->width == 1) dmumps_c(&instance->id.d);
  else zmumps_c(&instance->id.z);
  return INFOG(1);
}

static bool LacksWorkspace(int status)
{
  return status == -8 || status == -9 || status == -11 || status == -14 || status == -17 || status == -20;
}

/* MUMPS gives a large count as a negative number of millions. */
static double Count(MUMPS_INT count)
{
  return count < 0 ? -1e6 * count : count;
}

static PetscErrorCode Check(const MumpsProblem *problem, MumpsInstance *instance)
{
  const int status = INFOG(1);
  const char *prefix = problem->prefix;

  if (status == -5 || status == -7 || status == -13 || status == -19 || LacksWorkspace(status))
    return OutOfMemory(problem->K->comm, prefix);
  PetscCheck(status >= 0, problem->K->comm, PETSC_ERR_LIB,
             "MUMPS failed with INFOG(1) = %d and INFOG(2) = %d. Try another solver, with "
             "-%spc_factor_mat_solver_type.",
             status, (int)INFOG(2), prefix);
  return PETSC_SUCCESS;
}

static bool IsDistributed(const MumpsProblem *problem)
{
  return CommSize(problem->K->comm) > 1;
}

/* MUMPS takes distributed right-hand sides from 5.3 on. With MPICH before 4.0 that can hang, so PETSc's own
   interface avoids it there too. ICNTL(20) = 0 turns it off anywhere, and 10 or 11 on. */
static bool DistributesRightHandSides(const MumpsProblem *problem)
{
  const MumpsControl format = problem->icntl[20 - 1];

  if (!IsDistributed(problem) || !VersionAtLeast(MUMPS_VERSION, 5, 3)) return false;
  if (format.given) return format.value >= 10;
#if defined(MPICH_NUMVERSION) && MPICH_NUMVERSION < 40000101
  return false;
#else
  return true;
#endif
}

static void SetControls(const MumpsProblem *problem, MumpsInstance *instance)
{
  ICNTL(1) = ICNTL(2) = ICNTL(3) = ICNTL(4) = 0; /* print nothing */
  ICNTL(6) = 0, ICNTL(12) = 1;                   /* the analysis serves every shift, so it reads no values */
  ICNTL(7) = 2;                                  /* approximate minimum fill */
  /* Each front has an overhead of microseconds, and a mesh has about as many fronts as states. MUMPS can
     merge the tiny ones since 5.5, which made a solve four times as fast. */
  if (VersionAtLeast(MUMPS_VERSION, 5, 5)) KEEP(197) = 1;
  if (problem->K->n > MANY_STATES) KEEP(1) = 3; /* the percent of fill that a merge may add */
  if (problem->icntl[4 - 1].given) ICNTL(1) = ICNTL(3) = 6;
  for (int k = 1; k <= MUMPS_CONTROLS; k++)
    if (problem->icntl[k - 1].given) ICNTL(k) = (MUMPS_INT)problem->icntl[k - 1].value;
  for (int k = 1; k <= MUMPS_REAL_CONTROLS; k++)
    if (problem->cntl[k - 1].given) CNTL(k) = problem->cntl[k - 1].value;
  ICNTL(14) = instance->analysed_slack = problem->slack;
  if (problem->order) ICNTL(7) = 1, MEMBER(perm_in) = problem->order;
}

static void SetPattern(const MumpsProblem *problem, MumpsInstance *instance)
{
  MEMBER(n) = (MUMPS_INT)problem->K->n;
  ICNTL(15) = PetscMin(ICNTL(15), 0); /* a positive one would read lists of blocks, and there are none */
  ICNTL(20) = DistributesRightHandSides(problem) ? 10 : 0;
  if (IsDistributed(problem)) {
    ICNTL(18) = 3, ICNTL(21) = 1; /* the matrix and the solutions are distributed */
    MEMBER(nnz_loc) = problem->count, MEMBER(irn_loc) = problem->row, MEMBER(jcn_loc) = problem->column;
  } else {
    ICNTL(18) = ICNTL(21) = 0;
    MEMBER(nnz) = problem->count, MEMBER(irn) = problem->row, MEMBER(jcn) = problem->column;
  }
}

PetscErrorCode MumpsInstanceCreate(const MumpsProblem *problem, int width, MumpsInstance **result)
{
  LogScope(EVENT_ANALYSE_PATTERN);
  PetscCall(PetscNew(result));
  MumpsInstance *instance = *result;

  instance->width = width;
  MEMBER(comm_fortran) = (MUMPS_INT)MPI_Comm_c2f(problem->K->comm);
  MEMBER(par) = 1;
  MEMBER(sym) = problem->K->symmetric ? 2 : 0;

  instance->started = Run(instance, JOB_START) >= 0;
  PetscCall(Check(problem, instance));
  SetControls(problem, instance);
  SetPattern(problem, instance);
  Run(instance, JOB_ANALYSE);
  return Check(problem, instance);
}

PetscErrorCode MumpsInstanceDestroy(MumpsInstance **instance)
{
  if (!*instance) return PETSC_SUCCESS;
  if ((*instance)->started) Run(*instance, JOB_END);
  MumpsInstanceIdle(*instance);
  return PetscFree(*instance);
}

Estimate MumpsInstanceEstimate(MumpsInstance *instance)
{
  const double entries = Count(INFOG(20));

  return (Estimate){RINFOG(1), (MEMBER(sym) ? 4 : 2) * entries,
                    1e6 * PetscMax(INFOG(17), 1) / instance->width};
}

static void Evaluate(const Polynomial *K, double complex shift, double *values)
{
  const int width = ShiftWidth(shift);

  for (int i = 0; i < K->rows; i++)
    for (PetscInt k = K->start[i]; k < K->start[i + 1]; k++) {
      if (K->symmetric && K->column[k] > K->first + i) break;
      const double complex entry = PolynomialEntry(K, shift, k);
      *values++ = creal(entry);
      if (width == 2) *values++ = cimag(entry);
    }
}

/* Scaling takes a tenth of the time of a factorization. It is skipped if no entry exceeds the smallest one on
   the diagonal by more than a factor of 10, which is a round guess. */
static PetscErrorCode NeedsScaling(const Polynomial *K, double complex shift, bool *needs)
{
  double most[2] = {0, -INFINITY}; /* the largest entry, and minus the smallest on the diagonal */

  for (int i = 0; i < K->rows; i++)
    for (PetscInt k = K->start[i]; k < K->start[i + 1]; k++) {
      const double size = Magnitude(PolynomialEntry(K, shift, k));
      most[0] = PetscMax(most[0], size);
      if (K->column[k] == K->first + i) most[1] = PetscMax(most[1], -size);
    }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, most, 2, MPI_DOUBLE, MPI_MAX, K->comm));
  *needs = most[0] > -10 * most[1];
  return PETSC_SUCCESS;
}

void MumpsInstanceIdle(MumpsInstance *instance)
{
  PagesUnmap(&instance->workspace);
  (void)PetscFree(instance->values);
}

/* The factors live in memory of our own, so that they can be freed without the analysis. */
static PetscErrorCode MapWorkspace(const MumpsProblem *problem, MumpsInstance *instance)
{
  const double estimate = Count(INFO(8)) * (100.0 + problem->slack) / (100.0 + instance->analysed_slack);
  const double entries = PetscMax(estimate, LEAST_WORKSPACE), millions = ceil(entries / 1e6);

  MEMBER(lwk_user) = (MUMPS_INT)(entries < INT_MAX ? entries : -millions);
  PetscCall(PagesMap((size_t)Count(MEMBER(lwk_user)) * (size_t)instance->width, problem->prefix,
                     &instance->workspace));
  SET_NUMBERS(wk_user, instance->workspace.v);
  return PETSC_SUCCESS;
}

/* Delayed pivots need more workspace than the analysis foresaw. The larger slack is kept for later shifts. */
static PetscErrorCode FactorWithRetries(MumpsProblem *problem, MumpsInstance *instance)
{
  for (;;) {
    CallAgreed(problem->K->comm, MapWorkspace(problem, instance));
    ICNTL(14) = problem->slack;
    if (!LacksWorkspace(Run(instance, JOB_FACTOR)) || problem->slack > MOST_SLACK) return PETSC_SUCCESS;
    problem->slack = 2 * PetscMax(problem->slack, 0) + 30;
  }
}

/* A symmetric K is tried without pivoting at a real shift. If all pivots are positive, K is definite and the
   factors are stable. Otherwise it is factored with pivoting, now and at all later shifts. */
static PetscErrorCode FactorDefiniteOrNot(MumpsProblem *problem, MumpsInstance *instance)
{
  const double threshold = CNTL(1);

  if (problem->maybe_definite && instance->width == 1 && creal(instance->base.shift) >= 0) {
    CNTL(1) = 0;
    const PetscErrorCode status = FactorWithRetries(problem, instance);
    CNTL(1) = threshold;
    instance->base.definite = !status && INFOG(1) >= 0 && INFOG(12) == 0;
    if (status || instance->base.definite) return status;
    problem->maybe_definite = false;
  }
  return FactorWithRetries(problem, instance);
}

static bool HasUserControls(const MumpsProblem *problem)
{
  for (int k = 0; k < MUMPS_CONTROLS; k++)
    if (problem->icntl[k].given || (k < MUMPS_REAL_CONTROLS && problem->cntl[k].given)) return true;
  return false;
}

PetscErrorCode MumpsInstanceOrder(const MumpsProblem *problem, MumpsInstance *instance, int **order)
{
  PetscCall(PetscFree(*order));
  if (IsDistributed(problem) || HasUserControls(problem)) return PETSC_SUCCESS;
  PetscCall(PetscMalloc1(problem->K->rows, order));
  for (int i = 0; i < problem->K->rows; i++) (*order)[i] = (int)MEMBER(sym_perm)[i] - 1;
  return PETSC_SUCCESS;
}

PetscErrorCode MumpsInstanceFactor(MumpsProblem *problem, MumpsInstance *instance)
{
  bool scale = true;

  CallAgreed(problem->K->comm,
             PetscMalloc1((size_t)instance->width * (size_t)problem->count + 1, &instance->values));
  Evaluate(problem->K, instance->base.shift, instance->values);
  PetscCall(NeedsScaling(problem->K, instance->base.shift, &scale));
  if (!problem->icntl[8 - 1].given) ICNTL(8) = scale ? 7 : 0;
  if (IsDistributed(problem)) SET_NUMBERS(a_loc, instance->values);
  else SET_NUMBERS(a, instance->values);
  PetscCall(FactorDefiniteOrNot(problem, instance));
  /* Under our own controls a solve needs only the factors. Others, such as refinement, read the matrix again.
   */
  if (!HasUserControls(problem)) PetscCall(PetscFree(instance->values));
  instance->base.singular = INFOG(1) == -6 || INFOG(1) == -10;
  return instance->base.singular ? PETSC_SUCCESS : Check(problem, instance);
}

/* MUMPS leaves each entry of a solution on the rank that had its pivot. This sends it to its owner. */
static PetscErrorCode ReturnToOwners(const Polynomial *K, const MUMPS_INT *rows, Dense solved, int width,
                                     double *packed)
{
  MPI_Datatype entry = width == 1 ? MPI_DOUBLE : MPI_C_DOUBLE_COMPLEX;
  const int count = solved.rows / width;
  Scoped(PetscSF) sf = NULL;
  ScopedArray PetscInt *global = NULL;
  PetscLayout layout;

  PetscCall(PetscMalloc1(count, &global));
  for (int k = 0; k < count; k++) global[k] = rows[k] - 1;
  PetscCall(PetscSFCreate(K->comm, &sf));
  PetscCall(PetscLayoutCreateFromSizes(K->comm, K->rows, K->n, 1, &layout));
  PetscCall(PetscSFSetGraphLayout(sf, layout, count, NULL, PETSC_COPY_VALUES, global));
  PetscCall(PetscLayoutDestroy(&layout));
  for (int j = 0; j < solved.cols; j++) {
    double *vector = packed + (size_t)j * (size_t)width * (size_t)K->rows;
    PetscCall(PetscSFReduceBegin(sf, entry, &AT(solved, 0, j), vector, MPI_REPLACE));
    PetscCall(PetscSFReduceEnd(sf, entry, &AT(solved, 0, j), vector, MPI_REPLACE));
  }
  return PETSC_SUCCESS;
}

/* Gives the first rank all rows of the right-hand sides. */
static PetscErrorCode GatherRightHandSides(const Polynomial *K, int width, int count, const double *packed,
                                           double **whole)
{
  MPI_Datatype entry = width == 1 ? MPI_DOUBLE : MPI_C_DOUBLE_COMPLEX;
  const int first = (int)K->first;
  ScopedArray int *counts = NULL, *offsets = NULL;

  PetscCall(PetscMalloc1(CommSize(K->comm), &counts));
  PetscCall(PetscMalloc1(CommSize(K->comm), &offsets));
  PetscCallMPI(MPI_Gather(&K->rows, 1, MPI_INT, counts, 1, MPI_INT, 0, K->comm));
  PetscCallMPI(MPI_Gather(&first, 1, MPI_INT, offsets, 1, MPI_INT, 0, K->comm));
  CallOnRoot(K->comm, PetscMalloc1((size_t)width * (size_t)count * (size_t)K->n, whole));
  for (size_t j = 0; j < (size_t)width * (size_t)count; j += (size_t)width)
    PetscCallMPI(MPI_Gatherv(packed + j * (size_t)K->rows, K->rows, entry,
                             *whole ? *whole + j * (size_t)K->n : NULL, counts, offsets, entry, 0, K->comm));
  return PETSC_SUCCESS;
}

static PetscErrorCode SolveDistributed(const MumpsProblem *problem, MumpsInstance *instance, double *packed)
{
  const Polynomial *K = problem->K;
  const int width = instance->width, pivots = (int)INFO(23), room = PetscMax(pivots, 1);
  ScopedArray MUMPS_INT *given = NULL, *found = NULL;
  ScopedArray double *whole = NULL;
  Scoped(Dense) solved = {0};

  PetscCall(PetscMalloc1(room, &found));
  PetscCall(DenseUninitialized(width * room, (int)MEMBER(nrhs), &solved));
  if (DistributesRightHandSides(problem)) {
    PetscCall(PetscMalloc1(K->rows + 1, &given));
    for (int i = 0; i < K->rows; i++) given[i] = (MUMPS_INT)(K->first + i + 1);
    MEMBER(nloc_rhs) = K->rows, MEMBER(lrhs_loc) = PetscMax(K->rows, 1), MEMBER(irhs_loc) = given;
    SET_NUMBERS(rhs_loc, packed);
  } else {
    PetscCall(GatherRightHandSides(K, width, solved.cols, packed, &whole));
    MEMBER(lrhs) = (MUMPS_INT)K->n;
    SET_NUMBERS(rhs, whole);
  }
  MEMBER(lsol_loc) = room, MEMBER(isol_loc) = found;
  SET_NUMBERS(sol_loc, solved.v);
  Run(instance, JOB_SOLVE);
  PetscCall(Check(problem, instance));
  return ReturnToOwners(K, found, DenseRows(solved, 0, width * pivots), width, packed);
}

PetscErrorCode MumpsInstanceSolve(const MumpsProblem *problem, MumpsInstance *instance, Operand op, Dense X)
{
  ScopedArray double *packed = NULL;

  PetscCall(PetscMalloc1((size_t)PetscMax(X.rows, 1) * (size_t)X.cols, &packed));
  PackColumns(X, instance->width, packed);
  ICNTL(9) = op == PLAIN ? 1 : 0;
  MEMBER(nrhs) = X.cols / instance->width;
  if (IsDistributed(problem)) PetscCall(SolveDistributed(problem, instance, packed));
  else {
    MEMBER(lrhs) = X.rows;
    SET_NUMBERS(rhs, packed);
    Run(instance, JOB_SOLVE);
    PetscCall(Check(problem, instance));
  }
  UnpackColumns(packed, instance->width, X);
  return PETSC_SUCCESS;
}
#endif
